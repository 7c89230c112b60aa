import { Failure } from '../../../shared/failure.ts';
import { specificAdvice } from '../../../shared/failures/specific-advice.ts';
import type { Cluster } from './cluster.ts';
import { Partition } from './partition.ts';

const WINDOW_BYTES = 256_000;
/** One offset for the receipt, and one for its commit marker. */
const OFFSETS_PER_RECEIPT = 2n;

interface Entry {
  number: number;
  offset: bigint;
  text: string;
}

/** One product's receipts topic. Receipts are keyed by number, and stored in that order. */
export class ReceiptLog {
  private readonly partition: Partition;
  /** Caches the entries read last, since callers usually ask for neighbouring receipts next. */
  private window: Entry[] = [];

  constructor(
    cluster: Cluster,
    private readonly topic: string,
  ) {
    this.partition = new Partition(cluster, { topic, partition: 0 }, 'committed');
  }

  /** Scans back from the end, doubling the span while it finds only aborted receipts. */
  async lastNumber(): Promise<number> {
    const { start, end } = await this.partition.bounds();
    for (let to = end, span = OFFSETS_PER_RECEIPT; to > start; to -= span, span *= 2n) {
      let last: Entry | undefined;
      for await (const entries of this.read(to - span > start ? to - span : start, to)) {
        last = entries.at(-1);
      }
      if (last) return last.number;
    }
    if (start === 0n) return 0;
    throw new Failure('destination.damaged', `The receipts in ${this.topic} have been deleted.`, {
      next: specificAdvice.kafkaReceiptsDeleted.next,
    });
  }

  /** Binary search. The first guess is exact unless transactions were aborted. */
  async find(number: number): Promise<string | undefined> {
    const among = (entries: Entry[]) => entries.find((entry) => entry.number === number)?.text;
    const known = among(this.window);
    if (known !== undefined) return known;
    let { start: low, end: high } = await this.partition.bounds();
    const near = this.window.at(-1) ?? { number: 1, offset: 0n };
    let probe = near.offset + BigInt(number - near.number) * OFFSETS_PER_RECEIPT;
    for (; low < high; probe = (low + high) / 2n) {
      if (probe < low || probe >= high) continue;
      const entries = await this.firstFrom(probe, high);
      const found = among(entries);
      if (found !== undefined) return found;
      const last = entries.at(-1);
      if (last && last.number < number) low = last.offset + 1n;
      else high = probe;
    }
    return undefined;
  }

  private async firstFrom(from: bigint, end: bigint): Promise<Entry[]> {
    for await (const entries of this.read(from, end)) return entries;
    return [];
  }

  private async *read(from: bigint, end: bigint): AsyncIterable<Entry[]> {
    for await (const records of this.partition.read(from, end, WINDOW_BYTES)) {
      const entries = records
        .filter(({ key }) => /^[1-9]\d{0,14}$/.test(String(key)))
        .map(({ key, offset, value }) => ({
          number: Number(String(key)),
          offset,
          text: String(value),
        }));
      if (entries.length > 0) yield (this.window = entries);
    }
  }
}
