import type { Quad } from 'n3';
import { Failure } from '../../shared/failure.ts';
import {
  type DataNote,
  QUERY_LIMITS,
  type Table,
  type TableFormat,
} from '../../shared/model/query.ts';
import { count } from '../../shared/text/format.ts';
import { cellOf } from './cells.ts';
import { Database, explainDatabaseError } from './database.ts';
import { Explorer, type ExplorerMethod } from './explore/explorer.ts';
import { inspect } from './inspect.ts';
import { IS_OBJECT } from './json-table.ts';
import type { EngineSettings, References, Statement, TableSource } from './model.ts';
import type { Engine } from './protocol.ts';
import { asNQuads, parseRecords, withUnionGraph } from './rdf.ts';
import { SAVERS, saveText, saveValues } from './save.ts';
import { SourceTables } from './source-tables.ts';
import type { Graph } from './sparql.ts';
import { identifier } from './sql.ts';

type Sparql = Extract<Statement, { kind: 'sparql' }>;

/** Runs statements over the sources that it has been given. Calls must not overlap. */
export class QueryEngine implements Engine {
  private opened?: Database;
  private readonly sources: SourceTables[] = [];
  /** The sources that the current statement reads. */
  private readonly used = new Set<SourceTables>();
  private graph?: { key: string; graph: Graph };
  private explorer?: Explorer;

  async open(settings: EngineSettings): Promise<void> {
    this.opened = await Database.open(settings);
  }

  inspect(sql: string): Promise<References> {
    return inspect(this.database, sql);
  }

  add(source: TableSource): Promise<void> {
    this.sources.push(new SourceTables(this.database, source, `p${this.sources.length}`));
    return Promise.resolve();
  }

  run(statement: Statement, maxRows: number): Promise<Table & { notes: DataNote[] }> {
    return this.withQuery(statement, async (query) => {
      const reader = await this.database.connection.streamAndReadUntil(query, maxRows + 1);
      if (reader.currentRowCount > maxRows) {
        throw new Failure('query.too-many-rows', `The result has over ${count(maxRows, 'row')}.`);
      }
      const rows = reader.getRows().map((row) => row.map(cellOf));
      return {
        columns: reader.columnNames(),
        types: reader.columnTypes().map(String),
        rows,
        notes: this.notes(),
      };
    });
  }

  async save(
    statement: Statement,
    format: TableFormat,
    path: string,
  ): Promise<{ rows: number; notes: DataNote[] }> {
    const { database } = this;
    this.used.clear();
    const isWhole = statement.kind === 'table' && statement.class === undefined;
    const { json } =
      isWhole && format === 'jsonl' ? await this.use(statement.source).records() : {};
    let rows: number;
    if (format === 'nq') rows = await this.saveQuads(statement, path);
    else if (json && statement.kind === 'table' && this.use(statement.source).isAll('json')) {
      const tables = this.use(statement.source);
      rows = await saveValues(database, `${json} WHERE ${IS_OBJECT}`, path);
      tables.noteUnparsed((await database.count(`${json} WHERE value IS DISTINCT FROM ''`)) - rows);
      await tables.noteEmpty(json);
    } else {
      rows = await this.withQuery(statement, async (query) => {
        const view = await database.define('VIEW', query);
        return SAVERS[format](database, view, path);
      });
    }
    return { rows, notes: this.notes() };
  }

  explore(method: ExplorerMethod, args: unknown[]): Promise<unknown> {
    this.explorer ??= new Explorer({
      database: this.database,
      source: (name) => this.use(name),
      withQuery: (statement, work) => this.withQuery(statement, work),
      notes: () => this.notes(),
    });
    const call = this.explorer[method].bind(this.explorer);
    return (call as (...args: unknown[]) => Promise<unknown>)(...args);
  }

  private get database(): Database {
    if (this.opened) return this.opened;
    throw new Failure('unexpected', 'The query engine has not been opened.');
  }

  private notes(): DataNote[] {
    return [...this.used].flatMap(({ notes }) => notes);
  }

  private use(name: string): SourceTables {
    const tables = this.sources.find((each) => each.name === name);
    if (!tables) throw new Failure('unexpected', `The query engine was not given ${name}.`);
    this.used.add(tables);
    return tables;
  }

  /** Makes the tables that a statement needs, and calls `work` with its SQL. */
  private async withQuery<T>(
    statement: Statement,
    work: (query: string) => Promise<T>,
  ): Promise<T> {
    this.used.clear();
    if (statement.kind === 'sparql') {
      const query = await (await this.graphFor(statement)).query(this.database, statement.text);
      return work(statement.clauses ? `FROM (${query}) ${statement.clauses}` : query);
    }
    if (statement.kind === 'table') return work(await this.tableQuery(statement));
    const references = await this.inspect(statement.text);
    if (await this.defineViews(references, references.columns)) {
      try {
        return await work(statement.text);
      } catch (error) {
        if (explainDatabaseError(error).code !== 'query.invalid') throw error;
      }
      await this.defineViews(references);
    }
    return work(statement.text);
  }

  private async tableQuery({
    source,
    class: wanted,
  }: Extract<Statement, { kind: 'table' }>): Promise<string> {
    const tables = this.use(source);
    if (wanted === undefined) return (await tables.load()).query;
    const query = await tables.classQuery(wanted);
    if (query) return query;
    if (!(await tables.records()).rdf) throw tables.noRdf();
    const classes = (await tables.load()).classes.map(({ iri, name }) => iri ?? name);
    throw new Failure('usage', `${source} has no class ${wanted}.`, {
      next: `Name one of: ${classes.slice(0, 50).join(', ')}`,
    });
  }

  /** Returns whether any view has only `columns`. DuckDB's suggestions for a mistake need them all. */
  private async defineViews(
    { tables: names, listsTables }: References,
    columns?: string[],
  ): Promise<boolean> {
    let isNarrow = false;
    for (const name of listsTables ? await this.tableNames() : names) {
      const named = this.sources.find(({ source }) =>
        source.names.some((each) => isSame(each, name)),
      );
      if (named) this.used.add(named);
      const quick = columns && (await named?.narrow(columns));
      isNarrow ||= quick !== undefined;
      const query = quick ?? (named ? (await named.load()).query : await this.derivedTable(name));
      if (query) await this.database.run(`CREATE OR REPLACE VIEW ${identifier(name)} AS ${query}`);
    }
    return isNarrow;
  }

  /** `<source>_unparsed`, `<source>_<class>`, or the name of a class that only one source has. */
  private async derivedTable(name: string): Promise<string | undefined> {
    const found: { tables: SourceTables; query: string }[] = [];
    for (const tables of this.sources) {
      const prefix = tables.source.names.find((each) =>
        isSame(`${each}_`, name.slice(0, each.length + 1)),
      );
      const suffix = prefix === undefined ? name : name.slice(prefix.length + 1);
      const query =
        prefix !== undefined && isSame(suffix, 'unparsed')
          ? (await tables.load()).unparsed
          : await tables.classQuery(suffix);
      if (query) found.push({ tables, query });
    }
    if (found.length > 1) {
      const names = found.map(({ tables }) => identifier(`${tables.name}_${name}`));
      throw new Failure('query.invalid', `Several products have the class ${name}.`, {
        next: `Use one of: ${names.join(', ')}`,
      });
    }
    // The table of unparsed records leaves nothing out.
    if (found[0] && !/_unparsed$/i.test(name)) this.used.add(found[0].tables);
    return found[0]?.query;
  }

  private async tableNames(): Promise<string[]> {
    const names: string[] = [];
    for (const tables of this.sources) {
      const { classes, unparsed } = await tables.load();
      const others = (await this.database.count(`(${unparsed})`)) > 0 ? ['unparsed'] : [];
      names.push(
        tables.name,
        ...[...classes.map(({ name }) => name), ...others].map((each) => `${tables.name}_${each}`),
      );
    }
    return names;
  }

  private async graphFor({ text, sources }: Sparql): Promise<Graph> {
    const { checkSparql, Graph, namesGraphs } = await import('./sparql.ts');
    checkSparql(text);
    const withRdf: { tables: SourceTables; rdf: string }[] = [];
    for (const tables of this.sources.filter(({ name }) => sources.includes(name))) {
      const { rdf } = await tables.records();
      if (rdf) withRdf.push({ tables: this.use(tables.name), rdf });
    }
    if (withRdf.length === 0)
      throw new Failure(
        'query.no-rdf',
        `There is no RDF in ${sources.join(', ') || 'this destination'}.`,
      );
    const keepsGraphs = namesGraphs(text);
    const key = JSON.stringify([sources, keepsGraphs]);
    if (this.graph?.key === key) return this.graph.graph;
    this.graph?.graph.free();
    this.graph = undefined;

    // A producer writes one quad a line, so counting lines refuses too much data before any is parsed.
    const lines = withRdf.map(
      ({ rdf }) =>
        `SELECT sum(len(regexp_extract_all(value, '(?m)^[<_].*\\.\\s*$'))) AS n FROM ${rdf}`,
    );
    const [[expected] = [0]] = await this.database.all<[number]>(
      `SELECT coalesce(sum(n), 0)::DOUBLE FROM (${lines.join(' UNION ALL ')})`,
    );
    requireRoomFor(expected);
    const graph = new Graph();
    const total = { quads: 0 };
    for (const { tables } of withRdf) {
      for await (const nQuads of this.nQuadsOf(tables, total, (quads) =>
        withUnionGraph(quads, keepsGraphs),
      )) {
        requireRoomFor(total.quads);
        graph.add(nQuads);
      }
    }
    this.graph = { key, graph };
    return graph;
  }

  private async *nQuadsOf(
    tables: SourceTables,
    total: { quads: number },
    change = (quads: Quad[]) => quads,
  ): AsyncIterable<string> {
    const { rdf } = await tables.records();
    if (!rdf) throw tables.noRdf();
    let unparsed = 0;
    for await (const records of parseRecords(this.database, rdf, tables.scope)) {
      unparsed += records.filter(({ problem }) => problem).length;
      const quads = records.flatMap((record) => record.quads);
      total.quads += quads.length;
      yield asNQuads(change(quads));
    }
    tables.noteUnparsed(unparsed);
    await tables.noteEmpty(rdf);
  }

  private async saveQuads(statement: Statement, path: string): Promise<number> {
    if (statement.kind === 'table' && statement.class === undefined) {
      const total = { quads: 0 };
      await saveText(this.nQuadsOf(this.use(statement.source), total), path);
      return total.quads;
    }
    if (statement.kind !== 'sparql' || !(await import('./sparql.ts')).makesGraph(statement.text)) {
      throw new Failure(
        'usage',
        'N-Quads can hold a whole RDF product, or the result of a CONSTRUCT or DESCRIBE query.',
        {
          next: 'Choose another format for a table.',
        },
      );
    }
    const triples = (await this.graphFor(statement)).construct(statement.text);
    await saveText([triples], path);
    return triples.split('\n').length - 1;
  }
}

const isSame = (a: string, b: string) =>
  a.normalize('NFC').toLowerCase() === b.normalize('NFC').toLowerCase();

function requireRoomFor(quads: number): void {
  if (quads <= QUERY_LIMITS.sparqlQuads) return;
  throw new Failure(
    'query.too-many-quads',
    `SPARQL works in memory, on up to ${count(QUERY_LIMITS.sparqlQuads, 'quad')}, and this data has more.`,
  );
}
