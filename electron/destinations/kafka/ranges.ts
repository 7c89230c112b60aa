import { createHash } from 'node:crypto';
import type { SizeAndHash } from '../../../shared/model/receipt.ts';
import type { Cluster } from './cluster.ts';
import { Partition } from './partition.ts';
import { partitionsOf } from './topics.ts';

const FETCH_BYTES = 1_000_000;

/**
 * The Kafka offsets that one transaction wrote to one partition. Other producers' records may be
 * interleaved.
 */
export interface OffsetRange {
  topic: string;
  partition: number;
  first: bigint;
  last: bigint;
}

type Field = Buffer | null | undefined;

export function pathOf({ topic, partition, first, last }: OffsetRange): string {
  return `${topic}/${partition}/${first}-${last}`;
}

export function parseRange(path: string): OffsetRange | undefined {
  const [, topic, partition, first, last] =
    /^([\w.-]{1,249})\/(\d{1,9})\/(\d{1,18})-(\d{1,18})$/.exec(path) ?? [];
  if (!topic || !first || !last) return undefined;
  return { topic, partition: Number(partition), first: BigInt(first), last: BigInt(last) };
}

/** Hashes each record's key, value, header count, and header names and values, in that order. */
export class RangeDigest {
  private readonly hash = createHash('sha256');
  private readonly word = Buffer.alloc(4);
  private size = 0;

  add({ key, value, headers = [] }: { key?: Field; value: Field; headers?: Iterable<Field[]> }) {
    const pairs = [...headers];
    this.field(key);
    this.field(value);
    this.number(pairs.length);
    for (const field of pairs.flat()) this.field(field);
    this.size += (key?.length ?? 0) + (value?.length ?? 0);
  }

  measure(): SizeAndHash {
    return { size: this.size, sha256: this.hash.digest('hex') };
  }

  private field(bytes: Field): void {
    this.number(bytes?.length ?? -1);
    if (bytes) this.hash.update(bytes);
  }

  private number(value: number): void {
    this.word.writeInt32BE(value);
    this.hash.update(this.word);
  }
}

/** Reads a range back and hashes it. Returns undefined if its start is gone, as after retention. */
export async function measureRange(
  cluster: Cluster,
  range: OffsetRange,
): Promise<SizeAndHash | undefined> {
  const { topic, partition, first, last } = range;
  if (partition >= (await partitionsOf(cluster, topic))) return undefined;
  // The range was committed with its receipt, so an uncommitted read is safe. A committed read
  // would stop at any other open transaction.
  const source = new Partition(cluster, { topic, partition }, 'uncommitted');
  const { start, end } = await source.bounds();
  if (first < start || first >= end) return undefined;
  const digest = new RangeDigest();
  let writer: bigint | undefined;
  for await (const records of source.read(first, last < end ? last + 1n : end, FETCH_BYTES)) {
    for (const record of records) {
      writer ??= record.producerId;
      if (record.producerId === writer) digest.add(record);
    }
  }
  return digest.measure();
}
