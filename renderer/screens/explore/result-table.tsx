import { ArrowDown, ArrowUp, ListFilter } from 'lucide-react';
import { useState } from 'react';
import { Button as AriaButton } from 'react-aria-components';
import type { Column, Refinement, View } from '../../../shared/model/explore.ts';
import { escapeControls } from '../../../shared/text/format.ts';
import { ColumnName, DataGrid } from '../../table/data-grid.tsx';
import { Button } from '../../ui/button.tsx';
import { FailureNotice } from '../../ui/feedback.tsx';
import { ColumnSheet } from './column-sheet.tsx';
import { RowSheet } from './row-sheet.tsx';
import { useRows } from './use-rows.ts';
import type { ViewState } from './use-view.ts';

interface Props {
  view: View;
  state: ViewState;
  showsOrigin: boolean;
  /** Each row is an RDF subject. */
  isClass: boolean;
  refinement: Refinement;
  onRefine: (refinement: Refinement) => void;
}

export function ResultTable({ view, state, showsOrigin, isClass, refinement, onRefine }: Props) {
  const { failure, rowAt, onRange } = useRows(view);
  const [row, setRow] = useState<{ view: string; index: number }>();
  const [column, setColumn] = useState<Column>();
  const { sort } = refinement;
  const { isLoading } = state;

  /** Ascending, then descending, then as it was pulled. */
  function sortBy({ name }: Column) {
    const isSorted = sort?.column === name;
    const next = isSorted && sort.descending ? undefined : { column: name, descending: isSorted };
    onRefine({ ...refinement, sort: next });
  }

  const heading = (each: Column) => (
    <>
      <AriaButton className="column-name" onPress={() => sortBy(each)}>
        <ColumnName column={each} />
        {sort?.column === each.name &&
          (sort.descending ? <ArrowDown aria-hidden /> : <ArrowUp aria-hidden />)}
      </AriaButton>
      <Button
        look="quiet"
        icon={ListFilter}
        aria-label={`Summarise and filter ${escapeControls(each.name)}`}
        onPress={() => setColumn(each)}
      />
    </>
  );

  return (
    <>
      {!isLoading && <FailureNotice failure={failure} retry={state.reload} />}
      <div className="explore-table">
        <DataGrid
          label="Rows"
          table={view}
          rowCount={view.matching}
          rowAt={rowAt}
          showsOrigin={showsOrigin}
          isBusy={isLoading}
          sort={sort}
          heading={heading}
          onRange={onRange}
          onOpen={(index) => setRow(isLoading ? undefined : { view: view.id, index })}
        />
        {view.matching === 0 && <p className="no-match muted">No row matches.</p>}
      </div>
      {row?.view === view.id && (
        <RowSheet view={view} row={row.index} isClass={isClass} onClose={() => setRow(undefined)} />
      )}
      {column && !isLoading && (
        <ColumnSheet
          view={view.id}
          column={column}
          onFilter={(filter) => {
            onRefine({ ...refinement, filters: [...refinement.filters, filter] });
            setColumn(undefined);
          }}
          onClose={() => setColumn(undefined)}
        />
      )}
    </>
  );
}
