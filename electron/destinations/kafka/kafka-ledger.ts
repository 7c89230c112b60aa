import type { Failure } from '../../../shared/failure.ts';
import type { Batch, DataRecord, Ledger } from '../destination.ts';
import type { SignedReceipt } from '../signed-receipt.ts';
import { type BatchContext, KafkaBatch, Queue } from './kafka-batch.ts';
import { tooLarge } from './messages.ts';

export class KafkaLedger implements Ledger {
  /**
   * A trade-off: readers see records only after a commit, but every commit stores a receipt
   * forever.
   */
  readonly maxBatchAgeMs = 10_000;
  private readonly queue = new Queue();
  private number: number;

  constructor(
    private readonly context: BatchContext,
    readonly last: SignedReceipt | undefined,
    readonly interrupted: boolean,
  ) {
    this.number = last?.receipt.number ?? 0;
  }

  refusal(record: DataRecord): Failure | undefined {
    return tooLarge(record, this.context.data);
  }

  begin(): Batch {
    return new KafkaBatch(++this.number, this.context, this.queue);
  }

  async close(): Promise<void> {
    await Promise.allSettled([this.queue.idle]);
    await this.context.transactions.abort();
  }
}
