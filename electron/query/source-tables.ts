import { Failure } from '../../shared/failure.ts';
import type { DataNote } from '../../shared/model/query.ts';
import { count } from '../../shared/text/format.ts';
import { csvTables, GUESSED_ENCODING, some } from './csv-table.ts';
import type { Database } from './database.ts';
import { documentRecords } from './document-records.ts';
import { eventTable, looksLikeEvent } from './event-table.ts';
import { mergeGenerations } from './generations.ts';
import { firstKeys, IS_OBJECT, jsonTable } from './json-table.ts';
import type { DataFile, FileFormat, TableSource } from './model.ts';
import { narrowJsonTable, type NarrowTable } from './narrow-table.ts';
import { parquetTables } from './parquet-table.ts';
import { classesIn, classTable, loadQuads, type RdfClass } from './rdf-tables.ts';
import { NO_RECORDS, readRecords, selectRecords } from './records.ts';
import { looksLikeRdf } from './sniff.ts';
import { identifier, ORIGIN } from './sql.ts';

const SAMPLE_ROWS = 500;
const ORIGIN_LIST = ORIGIN.join(', ');
const NOTHING_UNPARSED = `SELECT NULL::VARCHAR AS problem, value, ${ORIGIN_LIST} FROM (${NO_RECORDS})`;

type RecordFormat = 'json' | 'rdf' | 'text';

/** A source's records, as relations with the origin columns and `value`. */
interface Records {
  json?: string;
  rdf?: string;
  text?: string;
  /** The JSON values are DATAWAVE's events. */
  areEvents?: boolean;
}

interface Loaded {
  query: string;
  unparsed: string;
  quads?: string;
  classes: RdfClass[];
}

/** The tables of one product or file. Each is made when it is first asked for. */
export class SourceTables {
  readonly name: string;
  readonly notes: DataNote[] = [];
  private found?: Promise<Records>;
  private loaded?: Promise<Loaded>;
  private keys?: Promise<string[]>;
  private narrowed?: { key: string; narrow?: NarrowTable };
  private readonly classQueries = new Map<RdfClass, string>();

  constructor(
    private readonly database: Database,
    readonly source: TableSource,
    /** Keeps its blank nodes apart from those of other sources. */
    readonly scope: string,
  ) {
    this.name = source.names[0];
  }

  records(): Promise<Records> {
    return (this.found ??= this.findRecords());
  }

  load(): Promise<Loaded> {
    return (this.loaded ??= this.loadAll());
  }

  /** A quicker table, which has only these columns. Undefined if the whole one is needed. */
  async narrow(columns: string[]): Promise<string | undefined> {
    const { json, areEvents } = await this.records();
    if (!json || areEvents || !this.isAll('json')) return undefined;
    const key = JSON.stringify(columns);
    if (this.narrowed?.key !== key) {
      const earlier = this.narrowed?.narrow;
      this.narrowed = undefined;
      if (earlier) await this.database.run(`DROP TABLE ${earlier.table}`);
      const first = await this.firstKeys(json);
      this.narrowed = { key, narrow: await narrowJsonTable(this.database, json, first, columns) };
    }
    const { narrow } = this.narrowed;
    if (!narrow) return undefined;
    this.noteAll(narrow.notes);
    this.noteUnparsed(narrow.unparsed);
    this.noteEmptyCount(narrow.empty);
    return narrow.query;
  }

  /** `wanted` is a class's IRI or short name. */
  async classQuery(wanted: string): Promise<string | undefined> {
    if (!(await this.records()).rdf) return undefined;
    const { quads = '', classes } = await this.load();
    const found =
      classes.find(({ iri }) => iri === wanted) ??
      classes.find(({ name }) => name.toLowerCase() === wanted.toLowerCase());
    if (!found) return undefined;
    if (!this.classQueries.has(found)) {
      const { query, lists, notes } = await classTable(this.database, quads, found);
      this.noteAll(notes);
      this.classQueries.set(found, query);
      const hint = this.source.latest
        ? ''
        : ' Superseded records count too, unless only the latest are asked for.';
      if (lists.length > 0)
        this.note(
          'remark',
          `In ${found.name}, these columns are lists, since a subject has several values: ${lists.join(', ')}.${hint}`,
        );
    }
    return this.classQueries.get(found);
  }

  /** Whether it has no tables in other formats, such as CSV files beside JSON ones. */
  isAll(format: 'json' | 'rdf'): boolean {
    return this.source.files.every((file) => file.format === 'records' || file.format === format);
  }

  noRdf(): Failure {
    return new Failure('query.no-rdf', `${this.name} holds no RDF.`);
  }

  noteUnparsed(amount: number): void {
    if (amount === 0) return;
    const table = identifier(`${this.name}_unparsed`);
    this.note(
      'left-out',
      `${count(amount, 'record')} of ${this.name} could not be parsed, and ${amount === 1 ? 'is' : 'are'} left out. See the table ${table}.`,
    );
  }

  /** Counts the records that hold nothing. Outside "latest" they would vanish without a word. */
  async noteEmpty(records: string): Promise<void> {
    this.noteEmptyCount(await this.database.count(`${records} WHERE value = ''`));
  }

  private noteEmptyCount(empty: number): void {
    if (empty > 0)
      this.note(
        'remark',
        `${count(empty, 'record')} of ${this.name} ${empty === 1 ? 'has' : 'have'} an empty value, and no row.`,
      );
  }

  private note(kind: DataNote['kind'], message: string): void {
    if (!this.notes.some((note) => note.message === message)) this.notes.push({ kind, message });
  }

  private noteAll(notes: DataNote[]): void {
    for (const { kind, message } of notes) this.note(kind, message);
  }

  private firstKeys(json: string): Promise<string[]> {
    const [file] = this.filesOf('records');
    return (this.keys ??= firstKeys(this.database, file ? `(${readRecords([file])})` : json));
  }

  private filesOf(format: FileFormat): DataFile[] {
    return this.source.files.filter((file) => file.format === format);
  }

  private async findRecords(): Promise<Records> {
    const { database, source } = this;
    const stream = this.filesOf('records');
    if (stream.length > 0) {
      const { files, isUnsure } = source.latest
        ? await mergeGenerations(database, stream)
        : { files: stream, isUnsure: false };
      if (isUnsure)
        this.note(
          'doubt',
          `A pull of ${this.name} went back to lower offsets. The highest offset is taken for the latest, which is wrong if the topic was made anew.`,
        );
      const { format, areEvents } = await this.formatOf(stream);
      return {
        [format]: await database.define('VIEW', selectRecords({ ...source, files })),
        areEvents,
      };
    }
    const records: Records = {};
    const guessed: string[] = [];
    for (const format of ['json', 'rdf'] as const) {
      const files = this.filesOf(format);
      if (files.length > 0)
        records[format] = await database.define(
          'VIEW',
          await documentRecords(database, files, ({ name }) => guessed.push(name)),
        );
    }
    if (guessed.length > 0) this.note('doubt', `${some(guessed)}: ${GUESSED_ENCODING}`);
    return records;
  }

  /** The commonest format among the first records. Those in any other are counted as unparsed. */
  private async formatOf(files: DataFile[]): Promise<{ format: RecordFormat; areEvents: boolean }> {
    const rows = await this.database.all<[string | null]>(
      `SELECT left(value, 4096) FROM (${readRecords(files)}) WHERE value IS DISTINCT FROM '' LIMIT ${SAMPLE_ROWS}`,
    );
    const votes = { json: 0, rdf: 0, text: 0 };
    for (const [value] of rows)
      votes[/^\s*\{/.test(value ?? '') ? 'json' : looksLikeRdf(value ?? '') ? 'rdf' : 'text']++;
    return {
      format: (['json', 'rdf', 'text'] as const).reduce((a, b) => (votes[b] > votes[a] ? b : a)),
      areEvents: rows.length > 0 && rows.every(([value]) => looksLikeEvent(value ?? '')),
    };
  }

  private async loadAll(): Promise<Loaded> {
    const { database } = this;
    const { json, rdf, text, areEvents } = await this.records();
    const csv = await csvTables(database, this.filesOf('csv'));
    const parquet = await parquetTables(database, this.filesOf('parquet'));
    const queries = [...csv.queries, ...parquet.queries];
    const unparsed = [NOTHING_UNPARSED, ...csv.unparsed.map((table) => `FROM ${table}`)];
    this.noteAll([...csv.notes, ...parquet.notes]);

    const withEmpty = [json, rdf, text];
    if (json) {
      const { query, notes } = areEvents
        ? await eventTable(database, json)
        : await jsonTable(database, json, await this.firstKeys(json));
      this.noteAll(notes);
      queries.push(query);
      const others = await database.define(
        'TABLE',
        `SELECT 'It is not a JSON object.' AS problem, coalesce(value, valueBase64) AS value, ${ORIGIN_LIST} FROM ${json} WHERE NOT ${IS_OBJECT}`,
      );
      unparsed.push(`FROM ${others} WHERE value IS DISTINCT FROM ''`);
      // Saves another reading of the files.
      withEmpty[0] = others;
    }
    if (text)
      queries.push(
        `SELECT value, valueBase64, ${ORIGIN_LIST} FROM ${text} WHERE value IS DISTINCT FROM ''`,
      );
    const graph = rdf ? await loadQuads(database, rdf, this.scope) : undefined;
    if (graph) {
      queries.push(`FROM ${graph.quads}`);
      unparsed.push(`FROM ${graph.unparsed}`);
    }

    const union = (all: string[]) => all.map((query) => `(${query})`).join(' UNION ALL BY NAME ');
    this.noteAll(await mixedTypes(database, queries));
    this.noteUnparsed(await database.count(`(${union(unparsed)})`));
    for (const records of withEmpty) if (records) await this.noteEmpty(records);
    return {
      query:
        queries.length > 1
          ? `SELECT * EXCLUDE (${ORIGIN_LIST}), ${ORIGIN_LIST} FROM (${union(queries)})`
          : (queries[0] ?? NO_RECORDS),
      unparsed: union(unparsed),
      quads: graph?.quads,
      classes: graph ? await classesIn(database, graph.quads) : [],
    };
  }
}

/** A column that is text in one file makes it text for all. */
async function mixedTypes(database: Database, queries: string[]): Promise<DataNote[]> {
  const isText = new Map<string, Set<boolean>>();
  for (const query of queries.length > 1 ? queries : []) {
    for (const { name, type } of await database.columnsOf(`(${query})`)) {
      const seen = isText.get(name.toLowerCase()) ?? new Set();
      isText.set(name.toLowerCase(), seen.add(String(type) === 'VARCHAR'));
    }
  }
  return [...isText].flatMap(([name, { size }]) =>
    size > 1
      ? [
          {
            kind: 'doubt',
            message: `The column ${name} is text, and is compared as text, since it is text in some files.`,
          },
        ]
      : [],
  );
}
