import { posix } from 'node:path';
import pLimit from 'p-limit';
import { Failure } from '../../../shared/failure.ts';
import { specificAdvice } from '../../../shared/failures/specific-advice.ts';
import type { ProductName } from '../../../shared/model/pull.ts';
import type { Delivery, Receipt } from '../../../shared/model/receipt.ts';
import {
  type Batch,
  type Destination,
  destinationMissing,
  type Ledger,
  overtaken,
} from '../destination.ts';
import {
  lastReceipt,
  lostReceipts,
  sha256Of,
  type SignedReceipt,
  tryReadReceipt,
} from '../signed-receipt.ts';
import { FolderTree } from './folder-tree.ts';
import { removeLeftover } from './leftovers.ts';
import { portableName } from './names.ts';
import {
  CLAIMS_FOLDER,
  fingerprintsFolder,
  isRecordsPath,
  isRefetched,
  namesFolder,
  parentsOf,
  parseStaged,
  receiptPath,
  type Staged,
  stagedPath,
  stagingFolder,
  staysInside,
} from './paths.ts';
import { productFolder } from './product-folder.ts';
import type { PendingDelivery } from './records-file.ts';
import { type Committer, StoreBatch } from './store-batch.ts';
import { claim, CONCURRENCY, measure, type Store } from './store.ts';
import type { StoredFiles } from './stored-files.ts';
import { UsedNames } from './used-names.ts';

/** Beyond this, listing a product's folder would slow each pull down. */
const MAX_RECEIPTS_TO_LIST_FOLDER = 10_000;

/**
 * The commit protocol of folders and buckets:
 *
 * 1. Data is staged and made durable, under names that carry its receipt's number.
 * 2. If that data and the previous receipt are still there, the receipt is created, only if absent.
 *    This is the commit, and it fences any other pull.
 * 3. The data is moved to the paths in the receipt, and any files that it prunes are deleted.
 *
 * Opening repeats step 3 for whatever is still staged. It goes by the staged files, not the
 * delivered ones, so a file that the user has moved away is not delivered again.
 */
export class StoreLedger implements Ledger, Committer {
  last?: SignedReceipt;
  caveat?: string;
  private nextNumber = 1;
  /** Data staged by another pull, which can no longer commit it once this pull has committed. */
  private leftovers: Staged[] = [];
  private folder?: string;
  private names?: UsedNames;
  private tree?: FolderTree;
  private hasAdopted = false;
  private readonly limit = pLimit(CONCURRENCY);

  constructor(
    private readonly destination: Destination,
    private readonly store: Store,
    private readonly files: StoredFiles,
    private readonly product: ProductName,
  ) {}

  get interrupted(): boolean {
    return this.leftovers.length > 0;
  }

  async recover(): Promise<void> {
    const { store, product } = this;
    await store.requireWritable?.();
    this.caveat = (await store.caveat?.())?.message;
    this.last = await lastReceipt(this.destination, product.id);
    this.nextNumber = (this.last?.receipt.number ?? 0) + 1;
    const listed = await store.list(stagingFolder(product.id));
    await this.removeTemporaryFiles(listed.map(({ name }) => name));
    const staged = listed.flatMap(({ name }) => parseStaged(name));
    this.leftovers = staged.filter(({ number }) => number >= this.nextNumber);
    for (const number of new Set(staged.map((each) => each.number))) {
      if (number >= this.nextNumber) continue;
      const receipt = await this.read(number);
      const all = staged.filter((each) => each.number === number);
      if (receipt instanceof Failure) continue;
      const own = all.filter(({ batch }) => batch === receipt.batch);
      await store.sync(posix.dirname(receiptPath(product.id, number)));
      await this.deliver(receipt, own);
      if (own.length === 0 || (await this.finishPrune(receipt))) await this.sweep(all);
    }
  }

  begin(): Batch {
    return new StoreBatch(this.store, this.product.id, this.nextNumber++, this);
  }

  close(): Promise<void> {
    return Promise.resolve();
  }

  async place(items: PendingDelivery[], number: number): Promise<Delivery[]> {
    if (items.length === 0) return [];
    const { store, product } = this;
    const folder = (this.folder ??= await productFolder(store, product));
    const names = await this.usedNames();
    // If older records have expired, or their file is gone too, no new file's name would collide.
    if (!this.tree && product.kind === 'records' && number <= MAX_RECEIPTS_TO_LIST_FOLDER) {
      const first = `${folder}/records-${items[0]?.firstOffset.padStart(20, '0') ?? ''}`;
      for await (const path of this.files.list(folder)) {
        if (isRecordsPath(path) && (names.isEmpty || path > first) && names.take(path))
          throw await this.unlistedRecords(path, number);
      }
    }
    await store.sync(stagingFolder(product.id));
    // The files of lost receipts come first, so later batches are spared this extra look.
    const mayBeHere = product.kind === 'files' && (!this.tree || this.hasAdopted);
    const tree = (this.tree ??= new FolderTree(store, names, folder));
    const parents: string[] = [];
    for (const { folders = [] } of items) parents.push(await tree.folderFor(folders));
    // Each item reserves its first unused name before later items do, so naming is deterministic.
    return this.limit.map(items, async ({ name, folders, ...facts }, index) => {
      for (let attempt = 0; ; attempt++) {
        const suffix = ['', facts.firstOffset][attempt] ?? `${facts.firstOffset}-${attempt}`;
        const path = `${parents[index] ?? folder}/${portableName(name, suffix)}`;
        if (!names.take(path)) continue;
        if (!(await this.files.has(path))) {
          // It may be here under its second name, if the file that had the first is gone.
          const second = `${posix.dirname(path)}/${portableName(name, facts.firstOffset)}`;
          const found = mayBeHere && attempt === 0 ? await measure(this.files, second) : undefined;
          if (found?.sha256 === facts.sha256 && names.take(second))
            return { path: second, ...facts, adopted: 'confirmed' as const };
          if (!folders || !(await tree.has(path))) return { path, ...facts };
        } else if (facts.records !== undefined) {
          throw await this.unlistedRecords(path, number);
        } else if ((await measure(this.files, path))?.sha256 === facts.sha256) {
          return { path, ...facts, adopted: 'confirmed' as const };
        }
      }
    });
  }

  async check({ number, previous, batch }: Receipt, stagedCount: number): Promise<void> {
    const { store, product } = this;
    const [before, listed] = await Promise.all([
      number > 1 ? this.destination.receipt(product.id, number - 1) : undefined,
      stagedCount > 0 ? store.list(stagingFolder(product.id), { finishedOnly: true }) : [],
    ]);
    if (number > 1 && (before === undefined || sha256Of(before) !== previous)) {
      const fault = before === undefined ? 'is gone' : 'has been replaced';
      throw destinationMissing(store.address, `Receipt ${number - 1} of ${product.name} ${fault}`);
    }
    const staged = listed.flatMap(({ name }) => parseStaged(name));
    const present = new Set(
      staged.filter((each) => each.batch === batch).map((each) => each.index),
    );
    if (Array.from({ length: stagedCount }).every((_, index) => present.has(index))) return;
    // Another pull that commits this number first removes the data staged for it.
    if (await store.has(receiptPath(product.id, number))) throw this.overtaken();
    throw destinationMissing(store.address, `Data that was waiting for receipt ${number} is gone`);
  }

  record({ text, receipt: { number } }: SignedReceipt): Promise<boolean> {
    return claim(this.store, receiptPath(this.product.id, number), Buffer.from(text));
  }

  async publish({ receipt }: SignedReceipt): Promise<void> {
    const { number, batch, deliveries } = receipt;
    const staged = deliveries.map((_, index) => ({ number, batch, index }));
    for (const path of await this.deliver(receipt, staged)) {
      // Another pull that has just opened may have delivered it already.
      if (await this.store.has(path)) continue;
      throw new Failure('destination.damaged', `${path} was removed as it was being delivered.`, {
        next: specificAdvice.removedDuringDelivery.next,
      });
    }
    if (await this.deletePruned(receipt)) await this.sweep([{ number, batch, index: 0 }]);
    await this.sweep(this.leftovers.splice(0));
    // A receipt that accepts lost ones is what lets the index be built, so build it from that one.
    if (receipt.lostReceipts) this.names = this.tree = undefined;
    const names = await this.usedNames(receipt.lostReceipts && number);
    for (const { path, adopted } of deliveries) if (adopted) names.take(path);
    this.hasAdopted ||= deliveries.some(({ adopted }) => adopted);
    await names.committed(number);
  }

  overtaken(): Failure {
    return overtaken(this.product, this.store.address);
  }

  /** Moves staged data into place. Returns the paths whose data was no longer staged. */
  private async deliver({ deliveries }: Receipt, staged: Staged[]): Promise<string[]> {
    const { store, product } = this;
    const gone: string[] = [];
    const moves = staged.map((item) =>
      this.limit(async () => {
        const delivery = deliveries[item.index];
        if (!delivery || !staysInside(delivery.path)) return;
        const from = stagedPath(product.id, item);
        if (delivery.adopted) return removeLeftover(store, from);
        const result = await store.move(from, delivery.path);
        if (result === 'gone') gone.push(delivery.path);
        if (result === 'taken') await this.dropIfDelivered(from, delivery);
      }),
    );
    await Promise.allSettled(moves); // Let every move finish before throwing.
    await Promise.all(moves);
    for (const folder of parentsOf(deliveries.map(({ path }) => path))) await store.sync(folder);
    return gone;
  }

  /** Returns whether the receipt prunes anything. */
  private async deletePruned({ removal }: Receipt): Promise<boolean> {
    if (removal?.cause !== 'pruned') return false;
    await this.limit.map(removal.paths, (path) => this.files.remove(path));
    for (const folder of parentsOf(removal.paths)) await this.store.sync(folder);
    return true;
  }

  /** Returns false if this user may not delete. A pull then carries on, and leaves it to another. */
  private async finishPrune(receipt: Receipt): Promise<boolean> {
    try {
      await this.deletePruned(receipt);
      return true;
    } catch (error) {
      if (Failure.from(error).code === 'destination.denied') return false;
      throw error;
    }
  }

  private async removeTemporaryFiles(staging: string[]): Promise<void> {
    const { store, product, nextNumber } = this;
    for (const name of staging.filter(isRefetched)) {
      await removeLeftover(store, `${stagingFolder(product.id)}/${name}`);
    }
    const shards = [nextNumber - 1, nextNumber].map((n) =>
      posix.dirname(receiptPath(product.id, n)),
    );
    const indexes = [namesFolder(product.id), fingerprintsFolder(product.id), CLAIMS_FOLDER];
    for (const folder of new Set([...shards, ...indexes])) await store.removeDrafts?.(folder);
  }

  /** Only Lanyard makes files with such names, so one that no receipt lists has lost its receipt. */
  private async unlistedRecords(path: string, number: number): Promise<Failure> {
    const { store, product } = this;
    if (await store.has(receiptPath(product.id, number))) return this.overtaken();
    return lostReceipts(
      `${path} is in ${store.address}, but no receipt lists it. Receipts of ${product.name} have been lost, so pulling would deliver its records twice.`,
    );
  }

  private async dropIfDelivered(staged: string, { path, sha256 }: Delivery): Promise<void> {
    if ((await measure(this.store, path))?.sha256 === sha256)
      return removeLeftover(this.store, staged);
    throw new Failure(
      'destination.name-taken',
      `Something else has put ${path} in ${this.store.address}, where a delivery belongs.`,
    );
  }

  private async sweep(staged: Staged[]): Promise<void> {
    await this.limit.map(staged, (item) =>
      removeLeftover(this.store, stagedPath(this.product.id, item)),
    );
  }

  private async usedNames(upTo = this.last?.receipt.number ?? 0): Promise<UsedNames> {
    return (this.names ??= await UsedNames.load(this.store, this.product.id, upTo, (number) =>
      this.read(number),
    ));
  }

  private async read(number: number): Promise<Receipt | Failure> {
    const signed = await tryReadReceipt(this.destination, this.product.id, number);
    return signed instanceof Failure ? signed : signed.receipt;
  }
}
