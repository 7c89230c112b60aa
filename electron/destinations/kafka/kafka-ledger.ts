import type { Failure } from '../../../shared/failure.ts';
import type { Batch, DataRecord, Ledger } from '../destination.ts';
import type { SealedReceipt } from '../sealed-receipt.ts';
import { type Hold, KafkaBatch, Queue } from './kafka-batch.ts';
import { tooLarge } from './messages.ts';

export class KafkaLedger implements Ledger {
  /**
   * A trade-off: readers see records only after a commit, but every commit stores a receipt
   * forever.
   */
  readonly dueMs = 10_000;
  private readonly queue = new Queue();
  private number: number;

  constructor(
    private readonly hold: Hold,
    readonly last: SealedReceipt | undefined,
    readonly interrupted: boolean,
  ) {
    this.number = last?.receipt.number ?? 0;
  }

  refusal(record: DataRecord): Failure | undefined {
    return tooLarge(record, this.hold.data);
  }

  begin(): Batch {
    return new KafkaBatch(++this.number, this.hold, this.queue);
  }

  async close(): Promise<void> {
    await Promise.allSettled([this.queue.idle]);
    await this.hold.transactions.abort();
  }
}
