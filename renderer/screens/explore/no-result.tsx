import { CircleSlash, Table2 } from 'lucide-react';
import { escapeControls, escapeControlsMultiline } from '../../../shared/text/format.ts';
import { Button } from '../../ui/button.tsx';
import { Empty, FailureNotice, Notice } from '../../ui/feedback.tsx';
import type { ViewState } from './use-view.ts';

interface Props {
  state: ViewState;
  isQuery: boolean;
  /** Removes the order and the filters. Absent if there are none. */
  onReset?: () => void;
}

/** Stands in for the table or the chart while there are no rows to show, and says why. */
export function NoResult({ state, isQuery, onReset }: Props) {
  const { failure, isLoading, isCancelled, reload } = state;
  if (isLoading) return <div className="explore-blank" />;
  if (failure?.code === 'query.invalid') {
    const [title = '', ...place] = failure.message.split('\n');
    return (
      <div className="grow">
        <Notice
          tone="danger"
          title={escapeControls(title)}
          actions={onReset && <Button onPress={onReset}>Remove the order and the filters</Button>}
        >
          {place.length > 0 && (
            <pre className="query-error" tabIndex={0}>
              {escapeControlsMultiline(place.join('\n').replace(/^\n+/, ''))}
            </pre>
          )}
          <p>{escapeControls(failure.next)}</p>
        </Notice>
      </div>
    );
  }
  if (failure) {
    return (
      <div className="grow">
        <FailureNotice failure={failure} retry={isQuery ? undefined : reload} />
      </div>
    );
  }
  return (
    <div className="explore-blank">
      {isCancelled ? (
        <Empty
          icon={CircleSlash}
          title="Cancelled"
          actions={!isQuery && <Button onPress={reload}>Load it again</Button>}
        />
      ) : (
        <Empty icon={Table2} title="No rows">
          {isQuery
            ? 'The query ran, and its result is empty.'
            : 'Tables are made from records, and from CSV, JSON, RDF and Parquet files.'}
        </Empty>
      )}
    </div>
  );
}
