import { useState } from 'react';
import type { RowDetail, RowOrigin, View } from '../../../shared/model/explore.ts';
import { escapeControls, escapeControlsMultiline } from '../../../shared/text/format.ts';
import { useQuery } from '../../bridge/use-query.ts';
import { unitOf } from '../../table/cell-text.ts';
import { Loaded, Notice } from '../../ui/feedback.tsx';
import { CopyableFacts, Fact, Facts } from '../../ui/layout.tsx';
import { Sheet } from '../../ui/overlays.tsx';
import { Tabs } from '../../ui/tabs.tsx';
import { formatTime } from '../../ui/time.ts';
import { Sample } from '../data/preview.tsx';

interface Props {
  view: View;
  row: number;
  isClass: boolean;
  onClose: () => void;
}

export function RowSheet({ view, row, isClass, onClose }: Props) {
  const detail = useQuery('explore.row', { view: view.id, row });
  return (
    <Sheet title={`Row ${(row + 1).toLocaleString('en-GB')}`} wide onClose={onClose}>
      <Loaded query={detail} waiting="Finding its record">
        {(value) => <Detail view={view} detail={value} isClass={isClass} />}
      </Loaded>
    </Sheet>
  );
}

function Detail({ view, detail, isClass }: { view: View; detail: RowDetail; isClass: boolean }) {
  const [tab, setTab] = useState('values');
  const { values, origin } = detail;
  const facts = (
    <Facts>
      {view.columns.map((column, index) => {
        const value = values[index] ?? undefined;
        return (
          !column.isOrigin && (
            <Fact key={index} name={escapeControls(column.name)} copy={value}>
              {value === undefined ? (
                <span className="muted">No value</span>
              ) : (
                <>
                  <bdi>{escapeControlsMultiline(value)}</bdi> {unitOf(column)}
                </>
              )}
            </Fact>
          )
        );
      })}
    </Facts>
  );
  if (!origin) {
    return (
      <>
        {facts}
        <p className="muted small">
          To open a row’s record and receipt, select <code>_file</code> and <code>_offset</code> in
          SQL.
        </p>
      </>
    );
  }
  const record = {
    id: 'record',
    label: 'Raw record',
    content: <Records origin={origin} isClass={isClass} />,
  };
  return (
    <div className="row-detail stack">
      {origin.state !== 'intact' && (
        <Notice
          tone="warning"
          title={`Its file ${origin.state === 'missing' ? 'has gone' : 'has changed'} since the table was made.`}
        >
          <p>Verify the destination, in Activity.</p>
        </Notice>
      )}
      <Tabs
        label="About this row"
        selected={tab}
        onSelect={setTab}
        tabs={[
          { id: 'values', label: 'Values', content: facts },
          ...(origin.records.length > 0 ? [record] : []),
          { id: 'receipt', label: 'Receipt', content: <Receipt origin={origin} /> },
        ]}
      />
    </div>
  );
}

function Records({ origin: { records }, isClass }: { origin: RowOrigin; isClass: boolean }) {
  return (
    <div className="stack">
      {records.map((item, index) => (
        <div key={index} className="stack tight">
          <Sample item={item} />
          {item.headers.map(([name, value], index) => (
            <p key={index} className="muted small">
              {escapeControls(`${name}: ${value}`)}
            </p>
          ))}
        </div>
      ))}
      {records.length > 1 && (
        <p className="muted small">
          The topic’s partitions repeat this offset, so the row is from one of these.
        </p>
      )}
      {isClass && (
        <p className="muted small">
          This is the last record about the row’s subject. Earlier ones may have given it values
          too.
        </p>
      )}
    </div>
  );
}

function Receipt({ origin: { path, receipt } }: { origin: RowOrigin }) {
  const facts = {
    Product: receipt.product,
    From: receipt.producer,
    'Pulled by': receipt.signer,
    When: formatTime(receipt.time),
    Purpose: receipt.purpose,
    'Stored in': path,
    'SHA-256': receipt.fileSha256,
    [`Receipt ${receipt.number}`]: receipt.sha256,
  };
  return <CopyableFacts facts={facts} />;
}
