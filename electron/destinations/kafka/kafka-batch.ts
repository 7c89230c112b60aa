import { randomBytes } from 'node:crypto';
import { Failure } from '../../../shared/failure.ts';
import type { ProductName } from '../../../shared/pull.ts';
import type { Delivery } from '../../../shared/receipt.ts';
import type { Batch, DataRecord } from '../destination.ts';
import type { SealedReceipt } from '../sealed-receipt.ts';
import { messageOf, OVERHEAD, partitionFor, roomFor } from './messages.ts';
import { pathOf, type Run, RunDigest } from './runs.ts';
import type { DataTopic } from './topics.ts';
import type { Transactions } from './transactions.ts';

/** Records are buffered up to this size, so that a slow stream keeps no transaction open. */
const SEND_BYTES = 1_000_000;

export interface Hold {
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

interface Written extends Run {
  digest: RunDigest;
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
    private readonly hold: Hold,
    private readonly queue: Queue,
  ) {}

  async addRecords(records: DataRecord[]): Promise<void> {
    for (const record of records) {
      this.waiting.push(record);
      this.waitingBytes += roomFor(record);
    }
    if (this.waitingBytes < SEND_BYTES) return;
    await this.queue.idle;
    this.send();
  }

  addFile(): never {
    throw noFiles(this.hold.product);
  }

  commit(seal: (deliveries: Delivery[]) => Promise<SealedReceipt>): Promise<void> {
    const { transactions, receiptsTopic, missing } = this.hold;
    this.send();
    this.queue.add(async () => {
      const { text } = await seal([...this.written.values()].map(deliveryOf));
      const receipt = { key: Buffer.from(String(this.number)), value: Buffer.from(text) };
      const offset = await transactions.write(receiptsTopic, 0, [receipt]);
      // Each earlier receipt used an offset, so a lower one means that the topic was recreated.
      if (offset < BigInt(this.number - 1)) throw missing();
      await transactions.commit();
    });
    return this.queue.idle;
  }

  async discard(): Promise<void> {
    this.queue.add(() => this.hold.transactions.abort());
    await Promise.allSettled([this.queue.idle]);
  }

  private send(): void {
    const parcels = parcelsOf(this.waiting, this.hold.data);
    this.waiting = [];
    this.waitingBytes = 0;
    for (const parcel of parcels) this.queue.add(() => this.write(parcel));
  }

  private async write({ partition, records }: Parcel): Promise<void> {
    const { transactions, data } = this.hold;
    const messages = records.map(messageOf);
    const first = await transactions.write(data.name, partition, messages);
    const [{ offset: firstOffset }] = records;
    const before = this.written.get(partition);
    const digest = before?.digest ?? new RunDigest();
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
interface Parcel {
  partition: number;
  records: [DataRecord, ...DataRecord[]];
  bytes: number;
}

function parcelsOf(records: DataRecord[], topic: DataTopic): Parcel[] {
  const limit = Math.min(topic.largestBatch, 2 * SEND_BYTES) - OVERHEAD.batch;
  const parcels: Parcel[] = [];
  const filling = new Map<number, Parcel>();
  for (const record of records) {
    const partition = partitionFor(record, topic);
    const bytes = roomFor(record);
    const parcel = filling.get(partition);
    if (parcel && parcel.bytes + bytes <= limit) {
      parcel.records.push(record);
      parcel.bytes += bytes;
    } else {
      const next: Parcel = { partition, records: [record], bytes };
      filling.set(partition, next);
      parcels.push(next);
    }
  }
  return parcels;
}

function deliveryOf(run: Written): Delivery {
  return {
    path: pathOf(run),
    records: run.records,
    firstOffset: String(run.firstOffset),
    lastOffset: String(run.lastOffset),
    ...run.digest.measure(),
  };
}
