import { Download } from 'lucide-react';
import { Fragment, useDeferredValue, useState } from 'react';
import type { ReceiptRow } from '../../../shared/model/receipt.ts';
import { count, escapeControls, formatBytes } from '../../../shared/text/format.ts';
import { useAction } from '../../bridge/use-action.ts';
import { Button } from '../../ui/button.tsx';
import { FailureNotice, Notice, Waiting } from '../../ui/feedback.tsx';
import { SearchField } from '../../ui/fields.tsx';
import { Fact, Facts } from '../../ui/layout.tsx';
import { Sheet } from '../../ui/overlays.tsx';
import { formatTime } from '../../ui/time.ts';
import { VirtualList } from '../../ui/virtual-list.tsx';
import { useReceipts } from './use-receipts.ts';

const ROWS_AHEAD = 200;

export function ReceiptsSheet({ pull, onClose }: { pull: string; onClose: () => void }) {
  const [typed, setTyped] = useState('');
  const search = useDeferredValue(typed.trim());
  const [saved, setSaved] = useState<string>();
  const [attempt, setAttempt] = useState(0);
  const action = useAction();
  const exportCsv = () =>
    action.run('receipts.export', { pull }, ({ path, rows }) =>
      setSaved(`${count(rows, 'row')} saved as ${path}`),
    );

  return (
    <Sheet title="Receipts" wide onClose={onClose}>
      <div className="row">
        <SearchField label="Search the receipts" value={typed} onChange={setTyped} autoFocus />
        <Button icon={Download} isPending={action.running} onPress={exportCsv}>
          Export as CSV…
        </Button>
      </div>
      <FailureNotice failure={action.failure} />
      {saved && <Notice tone="good" title={saved} />}
      <Rows
        key={`${attempt} ${search}`}
        pull={pull}
        search={search}
        retry={() => setAttempt(attempt + 1)}
      />
    </Sheet>
  );
}

function Rows({ pull, search, retry }: { pull: string; search: string; retry: () => void }) {
  const [wanted, setWanted] = useState(ROWS_AHEAD);
  const [opened, setOpened] = useState<ReceiptRow>();
  const { rows, complete, failure } = useReceipts(pull, search, wanted);
  return (
    <div className="receipts">
      <FailureNotice failure={failure} retry={retry} />
      {rows.length === 0 && !failure && (
        <div className="loading">
          {complete ? (
            <p className="muted">
              {search ? 'No receipt contains those words.' : 'There are no receipts here.'}
            </p>
          ) : (
            <Waiting>Reading the receipts</Waiting>
          )}
        </div>
      )}
      {rows.length > 0 && (
        <VirtualList
          label="Receipts"
          items={rows}
          onOpen={setOpened}
          onReach={(index) => setWanted((old) => Math.max(old, index + ROWS_AHEAD))}
        >
          {(row) => (
            <>
              <div className="grow">
                <p className="clip">{titleOf(row)}</p>
                <p className="receipt-parts muted small">
                  <Parts of={[row.product, row.producer, row.purpose]} />
                </p>
              </div>
              <div className="receipt-figures muted small figures">
                <p>{row.size !== undefined && formatBytes(row.size)}</p>
                <p>{formatTime(row.time)}</p>
              </div>
            </>
          )}
        </VirtualList>
      )}
      {rows.length > 0 && (
        <p className="row muted small figures">
          {count(rows.length, 'row')}
          {!complete && ' so far'}
          {!complete && !failure && (
            <Button look="link" isPending={wanted === Infinity} onPress={() => setWanted(Infinity)}>
              Read them all
            </Button>
          )}
        </p>
      )}
      {opened && <ReceiptSheet row={opened} onClose={() => setOpened(undefined)} />}
    </div>
  );
}

/** Each part keeps its own text direction and is truncated separately. */
function Parts({ of }: { of: (string | undefined)[] }) {
  return of
    .flatMap((part) => (part ? [escapeControls(part)] : []))
    .map((part, index) => (
      <Fragment key={index}>
        {index > 0 && <span> · </span>}
        <bdi className="clip">{part}</bdi>
      </Fragment>
    ));
}

function titleOf({ message, records, originalName, path }: ReceiptRow): string {
  return records
    ? count(records, 'record')
    : escapeControls(message ?? (originalName || path) ?? '');
}

function ReceiptSheet({ row, onClose }: { row: ReceiptRow; onClose: () => void }) {
  const { firstOffset, lastOffset } = row;
  const facts = {
    'Stored as': row.path,
    Product: `${row.product} (${row.topic})`,
    From: row.producer,
    'Pulled by': row.signer,
    When: formatTime(row.time),
    Purpose: row.purpose,
    Offsets:
      firstOffset === lastOffset
        ? firstOffset
        : [firstOffset, lastOffset].filter(Boolean).join(' to '),
    'SHA-256': row.sha256,
    'Signer’s certificate': row.signerSha256,
    'Producer’s certificate': row.producerSha256,
    [`Receipt ${row.receipt}`]: row.receiptSha256,
  };
  return (
    <Sheet title={titleOf(row)} wide onClose={onClose}>
      <Facts>
        {Object.entries(facts).map(
          ([name, value]) =>
            value && (
              <Fact key={name} name={name} copy={value}>
                {escapeControls(value)}
              </Fact>
            ),
        )}
      </Facts>
    </Sheet>
  );
}
