import { join } from 'node:path';
import { Failure } from '../../../shared/failure.ts';
import type {
  DataNote,
  DataQuery,
  DataScope,
  QueryResult,
  SparqlClauses,
  TableFormat,
} from '../../../shared/model/query.ts';
import { type Destination, requireFiles } from '../../destinations/destination.ts';
import type { Statement } from '../../query/model.ts';
import { noReceipts } from '../../transfer/receipts/chain.ts';
import {
  heldIn,
  type Inventory,
  readInventories,
  requireIntact,
  selectProducts,
} from '../../transfer/receipts/inventory.ts';
import type { App } from '../app.ts';
import { parseDate } from '../date.ts';
import { kindOf } from '../destinations/drivers.ts';
import {
  type CatalogEntry,
  entriesOf,
  mayHoldRdf,
  productTables,
  resolveTable,
} from './catalog.ts';
import { type FileReader, prepareFiles } from './data-files.ts';
import type { EngineProcess } from './engine-process.ts';
import { receiptNotes, removalNotes } from './receipt-notes.ts';
import { newScratch, type Scratch } from './scratch.ts';

/** DuckDB takes a path with any of these for a pattern. */
const GLOB = /[*?[]/;

export interface SessionOptions extends Omit<DataScope, 'destination'> {
  engine: EngineProcess;
  signal: AbortSignal;
  /** The one file that the engine may write. */
  output?: string;
}

interface Prepared {
  statement: Statement;
  inventories: Inventory[];
  notes: DataNote[];
}

/** Queries over what one destination's receipts listed when the session was opened. */
export class QuerySession {
  private readonly added = new Map<string, Promise<DataNote[]>>();

  private constructor(
    readonly products: CatalogEntry[],
    private readonly reader: FileReader,
    private readonly scratch: Scratch,
    private readonly engine: EngineProcess,
    private readonly filter: { latest: boolean; since?: Date },
    /** Resolves once the engine has started. The files are checked meanwhile. */
    private readonly opened: Promise<void>,
  ) {}

  static async open(
    app: App,
    destination: Destination,
    options: SessionOptions,
  ): Promise<QuerySession> {
    const { engine, signal, product, output } = options;
    const filter = {
      latest: options.latest === true,
      since: options.since === undefined ? undefined : parseDate(options.since),
    };
    const files = requireFiles(destination, 'A query');
    const all = await readInventories(destination, { onReceipt: () => signal.throwIfAborted() });
    if (all.length === 0) throw noReceipts(destination);
    const inventories = selectProducts(all, product === undefined ? [] : [product], destination);
    const inPlace = new Map<string, string>();
    for (const { path } of kindOf(destination.address) === 'folder'
      ? inventories.flatMap(heldIn)
      : []) {
      const local = join(destination.address, await files.locate(path));
      if (!GLOB.test(local)) inPlace.set(path, local);
    }
    const scratch = await newScratch(app, destination.address);
    const opened = engine.call('open', {
      scratch: scratch.folder,
      allowedPaths: [...inPlace.values(), ...(output ? [output] : [])],
    });
    opened.catch(() => undefined); // Thrown by the first statement.
    const reader = { files, inPlace, scratch: scratch.folder, signal };
    return new QuerySession(productTables(inventories), reader, scratch, engine, filter, opened);
  }

  async run(query: DataQuery, maxRows: number): Promise<QueryResult> {
    const { statement, inventories, notes } = await this.prepare(query);
    const result = await this.explained(this.engine.call('run', statement, maxRows));
    return { ...result, notes: [...notes, ...result.notes], labels: labelsOf(inventories) };
  }

  async save(query: DataQuery & SparqlClauses, format: TableFormat, path: string) {
    const { statement, inventories, notes } = await this.prepare(query);
    const result = await this.explained(this.engine.call('save', statement, format, path));
    return {
      ...result,
      notes: [...notes, ...result.notes],
      labels: labelsOf(inventories),
      inventories,
    };
  }

  async close(): Promise<void> {
    await this.engine.close();
    await this.scratch.remove();
  }

  /** Gives the engine the files that a query needs, from among `products`. */
  async prepare(
    { sql, sparql, clauses, class: rdfClass }: DataQuery & SparqlClauses,
    products = this.products,
  ): Promise<Prepared> {
    let needed = products;
    let statement: Statement;
    if (sql !== undefined) {
      // With one product there is little doubt which is needed, so its check need not wait.
      if (products.length === 1 && products[0]?.inventory.name.kind === 'records')
        this.add(products[0]).catch(() => undefined);
      await this.opened;
      const { tables, listsTables } = await this.engine.call('inspect', sql);
      if (!listsTables) needed = tables.flatMap((table) => resolveTable(products, table));
      statement = { kind: 'sql', text: sql };
    } else if (sparql !== undefined) {
      needed = mayHoldRdf(products);
      const sources = needed.map(({ names }) => names[0]);
      statement = { kind: 'sparql', text: sparql, sources, clauses };
    } else {
      const [only, ...others] = products;
      if (!only || others.length > 0) {
        throw new Failure('usage', 'That names more than one product.', {
          next: `Name one of: ${this.tableNames()}`,
        });
      }
      statement = { kind: 'table', source: only.names[0], class: rdfClass };
    }
    needed = [...new Map(needed.map((each) => [each.names[0], each])).values()];
    const notes: DataNote[] = [];
    for (const each of needed) notes.push(...(await this.add(each)));
    return {
      statement,
      notes,
      inventories: [...new Set(needed.map(({ inventory }) => inventory))],
    };
  }

  private add(table: CatalogEntry): Promise<DataNote[]> {
    const { names, inventory } = table;
    const adding =
      this.added.get(names[0]) ??
      (async () => {
        requireIntact(inventory);
        const { files, notes } = await prepareFiles(
          this.reader,
          entriesOf(table, this.filter),
          inventory,
        );
        await this.opened;
        await this.engine.call('add', {
          names,
          files,
          latest: this.filter.latest,
          since: this.filter.since?.toISOString(),
        });
        return [
          ...notes,
          ...receiptNotes(inventory),
          ...(table.entry ? [] : removalNotes(inventory)),
        ];
      })();
    this.added.set(names[0], adding);
    return adding;
  }

  private tableNames(): string {
    return this.products
      .slice(0, 30)
      .map(({ names }) => `"${names[0]}"`)
      .join(', ');
  }

  /** DuckDB knows only the tables that a statement named, so its suggestions would mislead. */
  explained<T>(work: Promise<T>): Promise<T> {
    return work.catch((error: unknown) => {
      const { code, message } = Failure.from(error);
      if (code !== 'query.invalid' || !/^Catalog Error: Table with name/.test(message)) throw error;
      throw new Failure(code, message.replace(/\nDid you mean.*/, ''), {
        next: `The products are ${this.tableNames()}. SHOW TABLES lists their other tables too.`,
      });
    });
  }
}

export function labelsOf(inventories: Inventory[]): string[] {
  const receipts = new Set(inventories.flatMap(heldIn).map(({ receipt }) => receipt));
  const labels = [...receipts].flatMap(({ product }) =>
    product.labels.map(({ name, value }) => `${name}=${value}`),
  );
  return [...new Set(labels)].sort();
}
