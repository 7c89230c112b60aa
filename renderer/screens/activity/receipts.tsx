import { Download } from 'lucide-react';
import { Fragment, useDeferredValue, useState } from 'react';
import type { ReplyOf } from '../../../shared/ipc/channels.ts';
import type { ReceiptRow } from '../../../shared/model/receipt.ts';
import { REMOVAL_CAUSES } from '../../../shared/model/verification.ts';
import { count, escapeControls, formatBytes } from '../../../shared/text/format.ts';
import { useAction } from '../../bridge/use-action.ts';
import { Button } from '../../ui/button.tsx';
import { FailureNotice, Notice, Tag, type Tone, Waiting } from '../../ui/feedback.tsx';
import { SearchField } from '../../ui/fields.tsx';
import { CopyableFacts } from '../../ui/layout.tsx';
import { Sheet } from '../../ui/overlays.tsx';
import { formatTime } from '../../ui/time.ts';
import { VirtualList } from '../../ui/virtual-list.tsx';
import { useReceipts } from './use-receipts.ts';

const ROWS_AHEAD = 200;

/** Rows that name a file or a receipt, and must not be taken for a delivery. */
const KINDS: Partial<Record<ReceiptRow['kind'], [string, Tone]>> = {
  'left-out': ['Left out', 'neutral'],
  'lost-receipt': ['Lost receipt', 'danger'],
  pruned: ['Pruned', 'neutral'],
  'moved-away': ['Moved away', 'neutral'],
  replaced: ['Replaced', 'neutral'],
  'not-bundled': ['Not in this bundle', 'neutral'],
};

const ADOPTED = {
  confirmed: 'It was found here with no receipt, and the producer sent the same data again.',
  unconfirmed: 'It was found here with no receipt, and the producer could not confirm its data.',
};

export function ReceiptsSheet({ pull, onClose }: { pull: string; onClose: () => void }) {
  const [typed, setTyped] = useState('');
  const search = useDeferredValue(typed.trim());
  const [saved, setSaved] = useState<ReplyOf<'receipts.export'>>();
  const [attempt, setAttempt] = useState(0);
  const action = useAction();
  const exportCsv = () => action.run('receipts.export', { pull }, setSaved);

  return (
    <Sheet title="Receipts" wide onClose={onClose}>
      <div className="row">
        <SearchField label="Search the receipts" value={typed} onChange={setTyped} autoFocus />
        <Button icon={Download} isPending={action.running} onPress={exportCsv}>
          Export as CSV…
        </Button>
      </div>
      <FailureNotice failure={action.failure} />
      {saved && (
        <Notice
          tone={saved.lost > 0 ? 'warning' : 'good'}
          title={`${count(saved.rows, 'row')} saved as ${saved.path}`}
        >
          {saved.lost > 0 && (
            <p>
              Some receipts are missing or damaged, so the file is incomplete. It marks the loss in{' '}
              {count(saved.lost, 'row')}.
            </p>
          )}
        </Notice>
      )}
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
                  <Parts of={[row.product, row.producer, reasonOf(row) ?? row.purpose]} />
                </p>
              </div>
              <KindTag row={row} />
              <div className="row-figures muted small figures">
                <p>{row.size !== undefined && formatBytes(row.size)}</p>
                <p>{row.time && formatTime(row.time)}</p>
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

function KindTag({ row: { kind, adopted } }: { row: ReceiptRow }) {
  if (adopted === 'confirmed') return <Tag>Adopted</Tag>;
  if (adopted) return <Tag tone="warning">Adopted, not confirmed</Tag>;
  const [label, tone] = KINDS[kind] ?? [];
  return label && <Tag tone={tone}>{label}</Tag>;
}

/** A removal's message is the reason that was given for it. */
function reasonOf({ kind, message }: ReceiptRow): string | undefined {
  return kind in REMOVAL_CAUSES ? message : undefined;
}

function titleOf({ kind, message, records, originalName, path = '' }: ReceiptRow): string {
  if (records) return count(records, 'record');
  if (kind in REMOVAL_CAUSES) return escapeControls(path.slice(path.lastIndexOf('/') + 1));
  return escapeControls(message ?? (originalName || path));
}

function ReceiptSheet({ row, onClose }: { row: ReceiptRow; onClose: () => void }) {
  const { firstOffset, lastOffset } = row;
  const facts = {
    Status: KINDS[row.kind]?.[0],
    [reasonOf(row) === undefined ? 'Stored as' : 'Was stored as']: row.path,
    Reason: reasonOf(row),
    Adopted: row.adopted && ADOPTED[row.adopted],
    Product: row.product && `${row.product} (${row.topic})`,
    From: row.producer,
    'Pulled by': row.signer,
    When: row.time && formatTime(row.time),
    Purpose: row.purpose,
    Request: row.request,
    Selection: row.selection,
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
      <CopyableFacts facts={facts} />
    </Sheet>
  );
}
