import { randomUUID } from 'node:crypto';
import { Failure } from '../../../shared/failure.ts';
import {
  type ChartData,
  type ChartSpec,
  type ColumnSummary,
  EXPLORE_LIMITS,
  type ProductTable,
  type Refinement,
  type Row,
  type StoredView,
  type TextTable,
} from '../../../shared/model/explore.ts';
import type { DataNote } from '../../../shared/model/query.ts';
import { count } from '../../../shared/text/format.ts';
import type { Database } from '../database.ts';
import { firstKeys, jsonTable } from '../json-table.ts';
import type { Statement } from '../model.ts';
import type { SourceTables } from '../source-tables.ts';
import { ORIGIN } from '../sql.ts';
import { chartOf } from './chart.ts';
import { chooseChart } from './choose-chart.ts';
import { clipped, columnNamed, kindOf, type StoredTable, textOf } from './columns.ts';
import { productTables } from './product-tables.ts';
import { asSubquery, clausesOf } from './refinement.ts';
import { summarise } from './summary.ts';

const { pageRows, cellLength, valueLength, resultRows } = EXPLORE_LIMITS;

/** What the explorer needs of the query engine. */
export interface ExplorerHost {
  database: Database;
  source: (name: string) => SourceTables;
  withQuery: <T>(statement: Statement, work: (query: string) => Promise<T>) => Promise<T>;
  notes: () => DataNote[];
}

/** Stores one result and one refinement of it, so that any page of it is quick to read. */
export class Explorer {
  private result?: { key: string; table: StoredTable; notes: DataNote[] };
  private view?: { id: string; table: StoredTable };

  constructor(private readonly host: ExplorerHost) {}

  tables(source: string): Promise<ProductTable[]> {
    return productTables(this.host.database, this.host.source(source));
  }

  /** The first JSON records, with the columns and types that they alone suggest. */
  async sample(source: string): Promise<TextTable | null> {
    const { database } = this.host;
    const { json, areEvents } = await this.host.source(source).records();
    // The table of DATAWAVE's events has other columns than their JSON.
    if (!json || areEvents) return null;
    const first = await database.define('TABLE', `FROM ${json} LIMIT ${pageRows}`);
    const { query } = await jsonTable(database, first, await firstKeys(database, first));
    return this.firstPage(await this.store(query, true));
  }

  /** `isProduct`: the statement reads one of a product's tables, and is not the user's own. */
  async open(
    statement: Statement,
    isProduct: boolean,
    refinement: Refinement,
  ): Promise<StoredView> {
    const { database } = this.host;
    const key = JSON.stringify([statement, isProduct]);
    if (this.view && this.view.table !== this.result?.table) await this.drop(this.view.table);
    this.view = undefined;
    if (this.result?.key !== key) {
      if (this.result) await this.drop(this.result.table);
      this.result = undefined;
      const table = await this.host.withQuery(statement, (query) => this.store(query, isProduct));
      this.result = { key, table, notes: this.host.notes() };
    }
    const { table: whole, notes } = this.result;
    let table = whole;
    const clauses = clausesOf(refinement, whole.columns);
    if (clauses) {
      const name = await database.define('TABLE', `FROM ${whole.name} ${clauses}`);
      table = { ...whole, name, rows: await database.count(name) };
    }
    const { id } = (this.view = { id: randomUUID(), table });
    return { id, ...(await this.firstPage(table)), matching: table.rows, total: whole.rows, notes };
  }

  rows(view: string, from: number): Promise<Row[]> {
    return this.read(this.tableOf(view), from, pageRows, cellLength);
  }

  async row(view: string, row: number): Promise<Row> {
    const [values] = await this.read(this.tableOf(view), row, 1, valueLength);
    if (values) return values;
    throw new Failure('window.stale', 'The table has no such row.');
  }

  summary(view: string, column: string): Promise<ColumnSummary> {
    const table = this.tableOf(view);
    return summarise(this.host.database, table, columnNamed(table.columns, column));
  }

  async chart(view: string, given?: ChartSpec): Promise<ChartData | null> {
    const { database } = this.host;
    const table = this.tableOf(view);
    // Chosen from the whole result, so that a filter changes the points and not the axes.
    const spec = given ?? (await chooseChart(database, this.result?.table ?? table));
    return spec ? chartOf(database, table, spec) : null;
  }

  private tableOf(view: string): StoredTable {
    if (this.view?.id === view) return this.view.table;
    throw new Failure('window.stale', 'That table is no longer open.');
  }

  private async store(query: string, isProduct: boolean): Promise<StoredTable> {
    const { database } = this.host;
    // Prepared as it was typed, so that an error points at the user's own text.
    (await database.connection.prepare(query)).destroySync();
    const described = await database.all<[string, string]>(`DESCRIBE FROM ${asSubquery(query)}`);
    // Stored under their positions, since a column named "rowid" would hide the row numbers.
    const columns = described.map(([name, type], index) => ({
      name,
      type,
      kind: kindOf(type),
      isOrigin: isProduct && ORIGIN.includes(name),
      sql: `c${index}`,
    }));
    const name = await database.define(
      'TABLE',
      `FROM ${asSubquery(query)} AS result(${columns.map(({ sql }) => sql).join(', ')})
      ${isProduct ? '' : `LIMIT ${resultRows + 1}`}`,
    );
    const table = { name, columns, rows: await database.count(name) };
    if (isProduct || table.rows <= resultRows) return table;
    await this.drop(table);
    throw new Failure('query.too-many-rows', `The result has over ${count(resultRows, 'row')}.`, {
      next: 'Add a LIMIT or a WHERE, or group the rows.',
    });
  }

  private drop({ name }: StoredTable): Promise<void> {
    return this.host.database.run(`DROP TABLE ${name}`);
  }

  private async firstPage(table: StoredTable): Promise<TextTable> {
    return {
      columns: table.columns.map(({ sql, ...column }) => column),
      rows: await this.read(table, 0, pageRows, cellLength),
    };
  }

  private read(table: StoredTable, from: number, rows: number, length: number): Promise<Row[]> {
    const values = table.columns.map((column) => clipped(textOf(column), length));
    return this.host.database.all<Row>(
      `SELECT ${values.join(', ')} FROM ${table.name} WHERE rowid >= ${from} AND rowid < ${from + rows} ORDER BY rowid`,
    );
  }
}

export type ExplorerMethod = keyof Explorer;
