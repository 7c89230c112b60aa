import type { ProductName } from '../../../shared/model/pull.ts';
import type { Delivery } from '../../../shared/model/receipt.ts';
import type { Destination, Ledger, SizeAndHash } from '../destination.ts';
import {
  isShard,
  METADATA_FOLDER,
  PRODUCTS_FOLDER,
  receiptNumberOf,
  receiptPath,
  receiptsFolder,
  staysInside,
} from './paths.ts';
import { measure, readWhole, type Store } from './store.ts';
import { StoreLedger } from './store-ledger.ts';

/** Files that file managers create in the folders that they display. */
const FILE_MANAGER_FILES = new Set(['.DS_Store', 'Thumbs.db', 'desktop.ini']);

/** Implements a destination on a folder or a bucket, with the same layout for all. */
export class StoreDestination implements Destination {
  readonly address: string;

  constructor(private readonly store: Store) {
    this.address = store.address;
  }

  async open(product: ProductName): Promise<Ledger> {
    const ledger = new StoreLedger(this, this.store, product);
    await ledger.recover();
    return ledger;
  }

  async products(): Promise<string[]> {
    const entries = await this.store.list(PRODUCTS_FOLDER);
    return entries.flatMap(({ name, isFolder }) => (isFolder ? [name] : [])).sort();
  }

  async lastNumber(productId: string): Promise<number> {
    const folder = receiptsFolder(productId);
    const shards = (await this.store.list(folder)).map(({ name }) => name).filter(isShard);
    for (const shard of shards.sort().reverse()) {
      const entries = await this.store.list(`${folder}/${shard}`);
      const last = entries.reduce((max, { name }) => Math.max(max, receiptNumberOf(name)), 0);
      if (last > 0) return last;
    }
    return 0;
  }

  async receipt(productId: string, number: number): Promise<string | undefined> {
    return (await readWhole(this.store, receiptPath(productId, number)))?.toString();
  }

  async measure({ path }: Delivery): Promise<SizeAndHash | undefined> {
    return staysInside(path) ? measure(this.store, path) : undefined;
  }

  async *contents(folder = ''): AsyncIterable<string> {
    for (const { name, isFolder } of await this.store.list(folder)) {
      const path = folder ? `${folder}/${name}` : name;
      if (path === METADATA_FOLDER) continue;
      if (isFolder) yield* this.contents(path);
      else if (!FILE_MANAGER_FILES.has(name)) yield path;
    }
  }

  close(): Promise<void> {
    return this.store.close();
  }
}
