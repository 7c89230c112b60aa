import { randomBytes } from 'node:crypto';
import { Failure } from '../../../shared/failure.ts';
import type { ProductName } from '../../../shared/model/pull.ts';
import type { Delivery } from '../../../shared/model/receipt.ts';
import type { Batch, DataRecord } from '../destination.ts';
import type { SignedReceipt } from '../signed-receipt.ts';
import { maxEncodedBytes, messageOf, OVERHEAD, partitionFor } from './messages.ts';
import { type OffsetRange, pathOf, RangeDigest } from './ranges.ts';
import type { DataTopic } from './topics.ts';
import type { Transactions } from './transactions.ts';

/** Records are buffered up to this size, so that a slow stream keeps no transaction open. */
const SEND_BYTES = 1_000_000;

export interface BatchContext {
  product: ProductName;
  data: DataTopic;
  receiptsTopic: string;
  transactions: Transactions;
  /** The failure for a receipts topic that has lost its receipts. */
  missing: () => Failure;
}

/** Runs the work of a ledger's batches in order, and stops at the first failure. */
export class Queue {
  idle = Promise.resolve();

  add(work: () => Promise<void>): void {
    this.idle = this.idle.then(work);
    this.idle.catch(() => undefined); // Thrown by the next await of `idle`.
  }
}

interface Written extends OffsetRange {
  digest: RangeDigest;
  records: number;
  /** The producer's offsets. */
  firstOffset: bigint;
  lastOffset: bigint;
}

export function noFiles({ name }: ProductName): Failure {
  return new Failure(
    'destination.no-files',
    `${name} is made of files, and Kafka takes only records.`,
  );
}

/** One Kafka transaction: the records, then their receipt. */
export class KafkaBatch implements Batch {
  readonly id = randomBytes(8).toString('hex');
  private readonly written = new Map<number, Written>();
  private waiting: DataRecord[] = [];
  private waitingBytes = 0;

  constructor(
    readonly number: number,
    private readonly context: BatchContext,
    private readonly queue: Queue,
  ) {}

  async addRecords(records: DataRecord[]): Promise<void> {
    for (const record of records) {
      this.waiting.push(record);
      this.waitingBytes += maxEncodedBytes(record);
    }
    if (this.waitingBytes < SEND_BYTES) return;
    await this.queue.idle;
    this.send();
  }

  addFile(): never {
    throw noFiles(this.context.product);
  }

  commit(signReceipt: (deliveries: Delivery[]) => Promise<SignedReceipt>): Promise<void> {
    const { transactions, receiptsTopic, missing } = this.context;
    this.send();
    this.queue.add(async () => {
      const { text } = await signReceipt([...this.written.values()].map(deliveryOf));
      const receipt = { key: Buffer.from(String(this.number)), value: Buffer.from(text) };
      const offset = await transactions.write(receiptsTopic, 0, [receipt]);
      // Each earlier receipt used an offset, so a lower one means that the topic was recreated.
      if (offset < BigInt(this.number - 1)) throw missing();
      await transactions.commit();
    });
    return this.queue.idle;
  }

  async discard(): Promise<void> {
    this.queue.add(() => this.context.transactions.abort());
    await Promise.allSettled([this.queue.idle]);
  }

  private send(): void {
    const chunks = chunksOf(this.waiting, this.context.data);
    this.waiting = [];
    this.waitingBytes = 0;
    for (const chunk of chunks) this.queue.add(() => this.write(chunk));
  }

  private async write({ partition, records }: RecordChunk): Promise<void> {
    const { transactions, data } = this.context;
    const messages = records.map(messageOf);
    const first = await transactions.write(data.name, partition, messages);
    const [{ offset: firstOffset }] = records;
    const before = this.written.get(partition);
    const digest = before?.digest ?? new RangeDigest();
    for (const message of messages) digest.add(message);
    this.written.set(partition, {
      ...(before ?? { topic: data.name, partition, first, firstOffset, digest }),
      last: first + BigInt(records.length - 1),
      lastOffset: records.at(-1)?.offset ?? firstOffset,
      records: (before?.records ?? 0) + records.length,
    });
  }
}

/** Records for one partition, small enough for the broker to accept as one record batch. */
interface RecordChunk {
  partition: number;
  records: [DataRecord, ...DataRecord[]];
  bytes: number;
}

function chunksOf(records: DataRecord[], topic: DataTopic): RecordChunk[] {
  const limit = Math.min(topic.maxBatchBytes, 2 * SEND_BYTES) - OVERHEAD.batch;
  const chunks: RecordChunk[] = [];
  const filling = new Map<number, RecordChunk>();
  for (const record of records) {
    const partition = partitionFor(record, topic);
    const bytes = maxEncodedBytes(record);
    const chunk = filling.get(partition);
    if (chunk && chunk.bytes + bytes <= limit) {
      chunk.records.push(record);
      chunk.bytes += bytes;
    } else {
      const next: RecordChunk = { partition, records: [record], bytes };
      filling.set(partition, next);
      chunks.push(next);
    }
  }
  return chunks;
}

function deliveryOf(range: Written): Delivery {
  return {
    path: pathOf(range),
    records: range.records,
    firstOffset: String(range.firstOffset),
    lastOffset: String(range.lastOffset),
    ...range.digest.measure(),
  };
}
