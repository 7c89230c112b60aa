import { Failure } from '../../../shared/failure.ts';
import type {
  DataChange,
  Dataset,
  ProductTable,
  Refinement,
  RowDetail,
  TextTable,
  View,
  ViewSource,
} from '../../../shared/model/explore.ts';
import type { Destination } from '../../destinations/destination.ts';
import type { Explorer } from '../../query/explore/explorer.ts';
import { identifier } from '../../query/sql.ts';
import { heldIn, type Inventory, notHere, tallyOf } from '../../transfer/receipts/inventory.ts';
import { resolveDestination } from '../destinations/open.ts';
import type { OpenProfile } from '../profiles/open.ts';
import type { CatalogEntry } from '../query/catalog.ts';
import { EngineProcess, type Spawn } from '../query/engine-process.ts';
import { parseQuery } from '../query/query.ts';
import { labelsOf, QuerySession } from '../query/session.ts';
import { listDatasets } from './datasets.ts';
import type { ShownView } from './export-request.ts';
import { ReceiptWatcher } from './receipt-watcher.ts';
import { originOf } from './row-origin.ts';

/** A smaller product's table is ready about as soon as a sample would be. */
const SAMPLE_FROM_RECORDS = 20_000;

interface Opened {
  profile: OpenProfile;
  dataset: Dataset;
  destination: Destination;
  session: QuerySession;
  product: CatalogEntry;
  watcher: ReceiptWatcher;
}

/** One product on the Explore screen, with an engine of its own. Queries may join its neighbours. */
export class Exploration {
  readonly opened: Promise<Opened>;
  private readonly engine: EngineProcess;
  private readonly controller = new AbortController();
  private readonly releases: (() => Promise<void>)[] = [];
  /** Every product that the engine may hold a copy of. */
  private readonly read = new Set<Inventory>();
  private tables?: ProductTable[];
  private shown?: ShownView & { id: string; matching: number; inventories: Inventory[] };
  private closing?: Promise<void>;

  constructor(
    profile: () => Promise<OpenProfile>,
    readonly scope: { dataset: string; latest: boolean },
    spawn: Spawn,
  ) {
    // Started first, since it takes as long to load as the receipts take to read.
    this.engine = new EngineProcess(spawn);
    this.opened = profile().then((each) => this.open(each));
    this.opened.catch(() => this.close());
  }

  /** After a cancel, or once a query has run out of memory. */
  get hasEnded(): boolean {
    return this.engine.failure !== undefined;
  }

  async sample(): Promise<TextTable | null> {
    const { session, product } = await this.opened;
    if (tallyOf(heldIn(product.inventory)).records < SAMPLE_FROM_RECORDS) return null;
    await session.prepare({}, [product]);
    return this.call('sample', product.names[0]);
  }

  async view(given: ViewSource, refinement: Refinement): Promise<View> {
    const { session, product, dataset } = await this.opened;
    const isTable = given.kind === 'table';
    const tables = isTable ? await this.productTables() : undefined;
    // "Latest only" can take a class away.
    const table = isTable
      ? (tables?.find(({ name }) => name === given.name) ?? tables?.[0])
      : undefined;
    const query = isTable
      ? { sql: `FROM ${identifier(table?.name ?? '')}` }
      : parseQuery({ [given.kind]: given.text });
    const { statement, inventories, notes } = await session.prepare(
      query,
      given.kind === 'sql' ? undefined : [product],
    );
    for (const inventory of inventories) this.read.add(inventory);
    const view = await session.explained(this.call('open', statement, isTable, refinement));
    const source = isTable ? { ...given, name: table?.name } : given;
    const { id, columns, matching } = view;
    this.shown = {
      id,
      product: dataset.product,
      source,
      refinement,
      columns,
      matching,
      inventories,
    };
    return {
      ...view,
      notes: [...notes, ...view.notes],
      labels: labelsOf(inventories),
      tables,
      table: table?.name,
    };
  }

  shownAs(view: string) {
    if (this.shown?.id === view) return this.shown;
    throw new Failure('window.stale', 'That table is no longer open.');
  }

  async row(view: string, row: number): Promise<RowDetail> {
    const { columns, inventories } = this.shownAs(view);
    const values = await this.call('row', view, row);
    const [path, offset] = ['_file', '_offset'].map(
      (wanted) => values[columns.findIndex(({ name }) => name === wanted)],
    );
    if (!path || !offset) return { values };
    const { destination } = await this.opened;
    return { values, origin: await originOf(destination, inventories, { path, offset }) };
  }

  /** Ends itself if data has been removed, since no copy may outlive a prune. */
  async change(): Promise<DataChange> {
    const { watcher, product } = await this.opened;
    const shown = this.shown?.inventories ?? [product.inventory];
    let result: DataChange = 'none';
    for (const inventory of this.read) {
      const change = await watcher.changeIn(inventory);
      if (change === 'removed') return this.close().then(() => change);
      if (change === 'added' && shown.includes(inventory)) result = change;
    }
    return result;
  }

  call<Method extends keyof Explorer>(method: Method, ...args: Parameters<Explorer[Method]>) {
    return this.engine.call('explore', method, args) as ReturnType<Explorer[Method]>;
  }

  /** Resolves once the engine has ended, and its copies have been deleted. */
  close(): Promise<void> {
    return (this.closing ??= (async () => {
      this.controller.abort(new Failure('cancelled', 'Cancelled.'));
      await Promise.allSettled([this.engine.close(), this.opened]);
      await Promise.allSettled(this.releases.map((release) => release()));
    })());
  }

  private async open(profile: OpenProfile): Promise<Opened> {
    const { signal } = this.controller;
    const dataset = (await listDatasets(profile)).find(({ id }) => id === this.scope.dataset);
    if (!dataset) throw new Failure('window.stale', 'That product is no longer in the list.');
    const { driver, access } = await resolveDestination(profile, dataset.destination);
    const destination = await driver.open({ ...access, waiting: { cancel: signal } });
    this.releases.push(() => destination.close());
    const options = { engine: this.engine, signal, latest: this.scope.latest };
    const session = await QuerySession.open(profile.app, destination, options);
    this.releases.push(() => session.close());
    const product = session.products.find(({ inventory }) => inventory.name.id === dataset.product);
    if (!product) {
      const others = session.products.map(({ inventory }) => inventory);
      throw notHere(`product named "${dataset.name}"`, others, destination.address);
    }
    this.read.add(product.inventory);
    const watcher = new ReceiptWatcher(destination);
    return { profile, dataset, destination, session, product, watcher };
  }

  private async productTables(): Promise<ProductTable[]> {
    const { session, product } = await this.opened;
    await session.prepare({}, [product]);
    return (this.tables ??= await this.call('tables', product.names[0]));
  }
}
