import { createHash } from 'node:crypto';
import { Failure } from '../../../../shared/failure.ts';
import { RecordsFile } from '../../../destinations/layout/records-file.ts';
import type { Upload } from '../../../destinations/layout/store.ts';
import type { SourceRecord } from '../../../sources/source.ts';
import { markOf } from '../../commit/mark.ts';
import { MAX_TEXT_LENGTH } from '../../commit/validator.ts';
import type { Entry } from '../../receipts/inventory.ts';
import { FingerprintSet } from '../../recheck/fingerprint-set.ts';
import { hasBlankNodes, recordFingerprint } from '../../recheck/fingerprints.ts';
import { type ItemReader, offsetOf } from '../../stream/item-reader.ts';

// Fetches one delivery again, into an upload. Each function throws a `repair` failure if the
// producer no longer sends it.

/** `equivalent`: the same records, in bytes that a producer cannot repeat. */
export type Likeness = 'identical' | 'equivalent';

const differs = ({ offer }: ItemReader, what: string) =>
  new Failure('repair.differs', `${offer.product.producer.name} now sends ${what}.`);

const notSent = ({ offer }: ItemReader, what = 'does not send it now') =>
  new Failure('repair.not-sent', `${offer.product.producer.name} ${what}.`);

export async function refetchFile(
  reader: ItemReader,
  entry: Entry,
  upload: Upload,
  isPartitioned: boolean,
): Promise<Likeness> {
  const offset = BigInt(entry.firstOffset);
  await (isPartitioned ? reader.open(offset) : reader.seek(offset));
  for (;;) {
    const event = await reader.next();
    const isIt =
      event?.kind === 'file-start' && event.name.slice(0, MAX_TEXT_LENGTH) === entry.originalName;
    if (isIt && offsetOf(event) === offset) {
      if ((event.size ?? entry.size) !== entry.size)
        throw differs(reader, 'other bytes under that name');
      break;
    }
    if (!event) throw notSent(reader);
    // Each partition has its own item at this offset.
    if (isPartitioned) continue;
    if (event.kind === 'warning')
      throw notSent(reader, `skips it now (${event.reason.slice(0, 200)})`);
    throw differs(reader, `another file at offset ${offset}`);
  }

  const hash = createHash('sha256');
  let received = 0;
  let event = await reader.next();
  for (; event?.kind === 'file-data'; event = await reader.next()) {
    received += event.bytes.length;
    if (received > entry.size) throw differs(reader, 'other bytes under that name');
    hash.update(event.bytes);
    await upload.write(event.bytes);
  }
  if (event?.kind !== 'file-end')
    throw new Failure('pull.stalled', 'The producer broke off in the middle of it.');
  const sha256 = hash.digest('hex');
  if (sha256 !== entry.sha256) {
    const isDamaged = (event.sha256 ?? sha256) !== sha256;
    throw isDamaged
      ? new Failure('pull.checksum', 'It arrived damaged.')
      : differs(reader, 'other bytes under that name');
  }
  await upload.finish();
  return 'identical';
}

/** With `fingerprints`, the records are picked by them. Otherwise they are consecutive. */
export async function refetchRecords(
  reader: ItemReader,
  entry: Entry,
  upload: Upload,
  { isPartitioned, fingerprints }: { isPartitioned: boolean; fingerprints?: BigUint64Array },
): Promise<Likeness> {
  const { records: expected = 0, firstOffset, lastOffset, receipt } = entry;
  const wanted = fingerprints && FingerprintSet.of(fingerprints);
  const file = new RecordsFile(upload, BigInt(firstOffset));
  let taken = 0;
  let last: SourceRecord | undefined;
  let withBlankNodes = 0;
  await (isPartitioned && wanted ? reader.open(0n) : reader.seek(BigInt(firstOffset)));
  await readUntil(reader, isPartitioned ? undefined : BigInt(lastOffset), async (records) => {
    const picked = records
      .filter((record) => wanted?.take(recordFingerprint(record)) ?? true)
      .slice(0, expected - taken);
    taken += picked.length;
    last = picked.at(-1) ?? last;
    withBlankNodes += picked.filter(({ value }) => hasBlankNodes(value)).length;
    await file.add(picked);
    return taken === expected;
  });
  if (taken < expected) throw differs(reader, `only ${taken} of its ${expected} records`);
  const written = await file.finish();
  if (written.sha256 === entry.sha256) return 'identical';

  // Without fingerprints, the evidence is the count, the last offset and the last key.
  const { anchor } = receipt.position;
  const mark = anchor?.offset === lastOffset ? anchor.mark : undefined;
  const endsAlike =
    written.lastOffset === lastOffset && (!mark || mark === markOf(last?.key ?? ''));
  const sawBlankNodes = withBlankNodes > 0;
  const isEquivalent = wanted
    ? sawBlankNodes || isPartitioned
    : sawBlankNodes && endsAlike && !isPartitioned;
  if (isEquivalent) return 'equivalent';
  throw differs(reader, 'other bytes for those records');
}

/** Passes records to `take` until it returns true, or until the offset `last` has come. */
export async function readUntil(
  reader: ItemReader,
  last: bigint | undefined,
  take: (records: SourceRecord[]) => Promise<boolean> | boolean,
): Promise<void> {
  for (;;) {
    const event = await reader.next();
    if (!event)
      throw new Failure(
        'repair.not-sent',
        'The producer stopped before it had sent all its records.',
      );
    if (event.kind !== 'records') continue;
    const beyond = event.records.findIndex(({ offset }) => offset > (last ?? offset));
    const records = beyond < 0 ? event.records : event.records.slice(0, beyond);
    if (beyond >= 0) reader.unread({ kind: 'records', records: event.records.slice(beyond) });
    if ((await take(records)) || beyond >= 0 || records.at(-1)?.offset === last) return;
  }
}
