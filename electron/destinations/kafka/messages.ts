import { createRecordsBatch, type MessageRecord, murmur2 } from '@platformatic/kafka';
import { Failure } from '../../../shared/failure.ts';
import { count } from '../../../shared/text/format.ts';
import type { DataRecord } from '../destination.ts';
import type { DataTopic } from './topics.ts';

/** The maximum bytes that Kafka's format adds per batch, per record and per header. */
export const OVERHEAD = { batch: 61, record: 36, header: 10 };

export function messageOf({ key, value, headers }: DataRecord): Omit<MessageRecord, 'topic'> {
  // Each name is a separate Buffer, so the Map keeps duplicate header names.
  const pairs = headers.map(([name, text]) => [Buffer.from(name), Buffer.from(text)] as const);
  return { key, value, headers: new Map(pairs) };
}

/** An upper bound on the record's size in a batch. */
export function maxEncodedBytes({ key, value, headers }: DataRecord): number {
  let bytes = OVERHEAD.record + key.length + value.length;
  for (const [name, text] of headers) {
    bytes += OVERHEAD.header + Buffer.byteLength(name) + Buffer.byteLength(text);
  }
  return bytes;
}

/** The partition that Kafka's Java producer would choose. */
export function partitionFor({ key }: DataRecord, { partitions }: DataTopic): number {
  return partitions === 1 ? 0 : (murmur2(key) & 0x7fffffff) % partitions;
}

export function tooLarge(record: DataRecord, topic: DataTopic): Failure | undefined {
  const { name, maxBatchBytes } = topic;
  if (OVERHEAD.batch + maxEncodedBytes(record) <= maxBatchBytes) return undefined;
  const { length } = createRecordsBatch([{ ...messageOf(record), topic: name }]);
  if (length <= maxBatchBytes) return undefined;
  return new Failure(
    'kafka.record-too-large',
    `The record at offset ${record.offset} takes ${count(length, 'byte')}, and the topic ${name} allows ${count(maxBatchBytes, 'byte')}.`,
  );
}
