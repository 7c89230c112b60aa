import { createHash } from 'node:crypto';
import { createWriteStream } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import pLimit from 'p-limit';
import { Failure } from '../../../shared/failure.ts';
import type { DataNote } from '../../../shared/model/query.ts';
import { count } from '../../../shared/text/format.ts';
import type { StoredFiles } from '../../destinations/layout/stored-files.ts';
import { removeTemporary } from '../../platform/busy-files.ts';
import type { DataFile } from '../../query/model.ts';
import { SNIFF_BYTES, sniffFile } from '../../query/sniff.ts';
import type { Entry, Inventory } from '../../transfer/receipts/inventory.ts';

const PARALLEL = 4;
const TABLE_NAME = /\.([ct]sv|jsonl|ndjson|parquet|avro|ttl|trig|n[qt])$/i;

export interface FileReader {
  files: StoredFiles;
  /** Where the engine may read each path in place. Anything else is copied into `scratch`. */
  inPlace: Map<string, string>;
  scratch: string;
  signal: AbortSignal;
}

type Checked =
  | Pick<DataFile, 'localPath' | 'format' | 'longestLine'>
  | 'missing'
  | 'changed'
  | 'unreadable'
  | 'not as named'
  | 'not a table';

const NOTES: [Extract<Checked, string>, DataNote['kind'], string][] = [
  ['missing', 'left-out', 'missing, and left out. A repair may restore that'],
  ['changed', 'left-out', 'changed since delivery, and left out. A repair may restore that'],
  ['unreadable', 'left-out', 'Avro that cannot be read, and left out'],
  ['not as named', 'left-out', 'not readable in the format that the name suggests, and left out'],
  ['not a table', 'remark', 'not in a format that makes a table'],
];

/** Checks each delivery against its receipt, and makes it readable for the engine. */
export async function prepareFiles(
  reader: FileReader,
  entries: Entry[],
  { entries: history }: Inventory,
): Promise<{ files: DataFile[]; notes: DataNote[] }> {
  const limit = pLimit(PARALLEL);
  const checked = await limit
    .map(entries, (entry) => check(reader, entry))
    .finally(() => limit.clearQueue());
  const notes = NOTES.flatMap(([result, kind, text]) => {
    const [first, ...others] = entries.filter((_, index) => checked[index] === result);
    if (!first) return [];
    const subject =
      others.length > 0
        ? `${first.path} and ${count(others.length, 'other file')} are`
        : `${first.path} is`;
    return [{ kind, message: `${subject} ${text}.` }];
  });
  const order = orderOf(history);
  const files = entries.flatMap((entry, index) => {
    const result = checked[index];
    if (typeof result !== 'object') return [];
    const { path, pulledAt, firstOffset: offset, originalName: name = '' } = entry;
    return [
      {
        ...result,
        path,
        pulledAt,
        offset,
        name,
        generation: 0,
        overlaps: false,
        ...order.get(entry),
      },
    ];
  });
  files.sort((a, b) => a.generation - b.generation || Number(BigInt(a.offset) - BigInt(b.offset)));
  return { files, notes };
}

/**
 * Finds the records files that a pull delivered again, after its position was moved back. It needs
 * the removed entries too, since a replacement stands where its original did.
 */
function orderOf(entries: Entry[]): Map<Entry, Pick<DataFile, 'generation' | 'overlaps'>> {
  const order = new Map<Entry, Pick<DataFile, 'generation' | 'overlaps'>>();
  const generations = new Map<string, number>();
  let [generation, previousEnd, wasPartitioned] = [0, -1n, false];
  const repeated: { first: bigint; last: bigint }[] = [];
  const rangeOf = ({ firstOffset, lastOffset, receipt: { position } }: Entry) =>
    position.partitioned
      ? { first: 0n, last: BigInt(position.next) }
      : { first: BigInt(firstOffset), last: BigInt(lastOffset) };
  for (const entry of entries.filter(({ records }) => records !== undefined)) {
    // A backfill was compared with what was held, so it repeats nothing.
    const { backfill, position, removal } = entry.receipt;
    // Nor does a pull that already knew the topic to have partitions.
    if (!backfill && !(position.partitioned && wasPartitioned)) {
      const { first, last } = rangeOf(entry);
      if (first <= previousEnd) {
        generation++;
        repeated.push({ first, last: previousEnd });
      }
      previousEnd = last;
    }
    wasPartitioned = position.partitioned === true;
    const replaced =
      removal?.cause === 'replaced' ? generations.get(removal.paths[0] ?? '') : undefined;
    generations.set(entry.path, replaced ?? generation);
    order.set(entry, { generation: replaced ?? generation, overlaps: false });
  }
  for (const [entry, facts] of order) {
    const { first, last } = rangeOf(entry);
    facts.overlaps = repeated.some((range) => range.first <= last && first <= range.last);
  }
  return order;
}

async function check(
  { files, inPlace, scratch, signal }: FileReader,
  entry: Entry,
): Promise<Checked> {
  signal.throwIfAborted();
  const chunks = (await files.read(entry.path))?.[Symbol.asyncIterator]();
  if (!chunks) return 'missing';
  const hash = createHash('sha256');
  const line = { length: 0, longest: 0 };
  const next = async () => {
    signal.throwIfAborted();
    const result = await chunks.next();
    if (result.done) return undefined;
    hash.update(result.value);
    // Only lines longer than a chunk matter, so the bound is taken from whole chunks.
    line.longest = Math.max(line.longest, (line.length += result.value.length));
    if (result.value.includes(0x0a)) line.length = result.value.length;
    return result.value;
  };
  try {
    let start = Buffer.alloc(0);
    for (let chunk; start.length < SNIFF_BYTES && (chunk = await next());)
      start = Buffer.concat([start, chunk]);
    const format =
      entry.records === undefined ? sniffFile(start, entry.originalName ?? '') : 'records';
    if (!format) {
      if (start.length < SNIFF_BYTES && hash.digest('hex') !== entry.sha256) return 'changed';
      return entry.size > 0 && TABLE_NAME.test(entry.originalName ?? '')
        ? 'not as named'
        : 'not a table';
    }

    async function* whole() {
      for (let chunk: Buffer | undefined = start; chunk; chunk = await next()) yield chunk;
    }
    const original = format === 'avro' ? undefined : inPlace.get(entry.path);
    const localPath =
      original ?? join(scratch, `copy-${createHash('sha256').update(entry.path).digest('hex')}`);
    if (format === 'avro') {
      const { avroAsJsonLines } = await import('../../sources/palisade/avro.ts');
      await pipeline(avroAsJsonLines(whole()), createWriteStream(localPath));
    } else if (!original) await pipeline(whole(), createWriteStream(localPath));
    while (await next());
    if (hash.digest('hex') === entry.sha256)
      return { localPath, format: format === 'avro' ? 'json' : format, longestLine: line.longest };
    if (!original) await removeTemporary(localPath);
    return 'changed';
  } catch (error) {
    if (Failure.from(error).code === 'avro.unreadable') return 'unreadable';
    throw error;
  } finally {
    await chunks.return?.();
  }
}
