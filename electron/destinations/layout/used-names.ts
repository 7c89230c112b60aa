import { createHash } from 'node:crypto';
import { Failure } from '../../../shared/failure.ts';
import type { Receipt, ReceiptRange } from '../../../shared/model/receipt.ts';
import { removeLeftover } from './leftovers.ts';
import { foldName } from './names.ts';
import { namesPath } from './paths.ts';
import { CONCURRENCY, readWhole, type Store } from './store.ts';

const SNAPSHOT_EVERY = 32;
const DIGEST_BYTES = 6;

/**
 * Every path in a product's receipts, tracked because the files may have been moved away. Stored as
 * a sorted snapshot of short digests, which can always be rebuilt from the receipts.
 */
export class UsedNames {
  private readonly recent = new Set<number>();

  private constructor(
    private readonly store: Store,
    private readonly productId: string,
    private sorted: Float64Array,
    private snapshotAt: number,
  ) {}

  static async load(
    store: Store,
    productId: string,
    lastNumber: number,
    read: (number: number) => Promise<Receipt | Failure>,
  ): Promise<UsedNames> {
    const { upTo, digests } = await latestSnapshot(store, productId, lastNumber);
    const names = new UsedNames(store, productId, digests, upTo);
    const later = Array.from({ length: lastNumber - upTo }, (_, index) => upTo + index + 1);
    const accepted: ReceiptRange[] = [];
    // Newest first, since a receipt can accept earlier ones as lost. Their names are then free.
    for (let end = later.length; end > 0; end -= CONCURRENCY) {
      const numbers = later.slice(Math.max(end - CONCURRENCY, 0), end).reverse();
      const receipts = await Promise.all(
        numbers.map(async (number) => ({ number, receipt: await read(number) })),
      );
      for (const { number, receipt } of receipts) {
        if (accepted.some(({ first, last }) => first <= number && number <= last)) continue;
        if (receipt instanceof Failure) throw receipt;
        for (const { path } of receipt.deliveries) names.take(path);
        accepted.push(...(receipt.lostReceipts ?? []));
      }
    }
    return names;
  }

  get isEmpty(): boolean {
    return this.sorted.length + this.recent.size === 0;
  }

  /** Reserves a path. Returns false if it, or one that collides on some file system, is in use. */
  take(path: string): boolean {
    const digest = createHash('sha256').update(foldName(path)).digest().readUIntBE(0, DIGEST_BYTES);
    if (this.recent.has(digest) || includes(this.sorted, digest)) return false;
    this.recent.add(digest);
    return true;
  }

  /** Call when receipt `number` has been committed, before any later name is taken. */
  async committed(number: number): Promise<void> {
    if (number % SNAPSHOT_EVERY !== 0) return;
    const merged = new Float64Array(this.sorted.length + this.recent.size);
    merged.set(this.sorted);
    merged.set([...this.recent], this.sorted.length);
    this.sorted = merged.sort();
    this.recent.clear();
    await this.store.create(namesPath(this.productId, number), Buffer.from(merged.buffer));
    await removeLeftover(this.store, namesPath(this.productId, this.snapshotAt));
    this.snapshotAt = number;
  }
}

async function latestSnapshot(store: Store, productId: string, lastNumber: number) {
  const due = lastNumber - (lastNumber % SNAPSHOT_EVERY);
  // A pull may have been killed between a receipt and its snapshot.
  for (const upTo of [due, due - SNAPSHOT_EVERY].filter((number) => number > 0)) {
    const bytes = await readWhole(store, namesPath(productId, upTo));
    if (bytes && bytes.length % Float64Array.BYTES_PER_ELEMENT === 0) {
      return { upTo, digests: new Float64Array(new Uint8Array(bytes).buffer) };
    }
  }
  return { upTo: 0, digests: new Float64Array() };
}

function includes(sorted: Float64Array, value: number): boolean {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((sorted[middle] ?? Infinity) < value) low = middle + 1;
    else high = middle;
  }
  return sorted[low] === value;
}
