import { Store } from 'oxigraph';
import { Failure, messageOf } from '../../shared/failure.ts';
import type { Database } from './database.ts';
import { distinctNames, identifier } from './sql.ts';
import { castFor } from './xsd.ts';

/** Comments, strings and IRIs, which may hold any word. */
const NOT_KEYWORDS =
  /"""[^]*?"""|'''[^]*?'''|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|<[^\s<>]*>|#.*/g;

interface Binding {
  type: string;
  value: unknown;
  datatype?: string;
}

interface Results {
  head: { vars?: string[] };
  boolean?: boolean;
  results?: { bindings: Partial<Record<string, Binding>>[] };
}

/** RDF in memory, queried with Oxigraph. Its WebAssembly build has no access to files or networks. */
export class Graph {
  private readonly store = new Store();

  /** Blank nodes are distinct between calls. */
  add(nQuads: string): void {
    this.store.load(nQuads, { format: 'application/n-quads', lenient: true, no_transaction: true });
  }

  /** WebAssembly's memory is not collected in time for the next graph to use it. */
  free(): void {
    (this.store as Store & { free(): void }).free();
  }

  /** Runs the query, and returns SQL for its result. */
  async query(database: Database, text: string): Promise<string> {
    const { head, boolean, results } = this.results(text);
    if (!results) return `SELECT ${String(boolean === true)} AS answer`;
    const variables = head.vars?.length ? head.vars : ['_'];
    const table = database.newName();
    await database.run(
      `CREATE TABLE ${table} (${variables.map((_, index) => `c${index} VARCHAR`).join(', ')})`,
    );
    const appender = await database.connection.createAppender(table.replace('work.', ''), 'work');
    const datatypes = variables.map(() => new Set<string | null>());
    for (const row of results.bindings) {
      for (const [index, variable] of variables.entries()) {
        const term = row[variable];
        if (term) datatypes[index]?.add(term.datatype ?? null);
        if (term) appender.appendVarchar(plainValue(term));
        else appender.appendNull();
      }
      appender.endRow();
    }
    appender.closeSync();

    const columns: string[] = [];
    for (const [index, name] of distinctNames(variables, []).entries()) {
      const text = `c${index}`;
      const value = castFor([...(datatypes[index] ?? [])], text);
      const isSound =
        (await database.count(`${table} WHERE ${text} IS NOT NULL AND ${value} IS NULL`)) === 0;
      columns.push(`${isSound ? value : text} AS ${identifier(name)}`);
    }
    return `SELECT ${columns.join(', ')} FROM ${table}`;
  }

  /** The triples of a CONSTRUCT or DESCRIBE query, as N-Triples. */
  construct(text: string): string {
    return this.evaluate(text, 'application/n-triples');
  }

  private results(text: string): Results {
    if (!makesGraph(text))
      return JSON.parse(this.evaluate(text, 'application/sparql-results+json')) as Results;
    const made = new Graph();
    made.add(this.construct(text));
    return made.results('SELECT ?subject ?predicate ?object { ?subject ?predicate ?object }');
  }

  private evaluate(text: string, format: string): string {
    try {
      return this.store.query(text, { results_format: format }) as string;
    } catch (error) {
      throw explain(error, text);
    }
  }
}

const keywordsOf = (text: string) => text.replace(NOT_KEYWORDS, ' ');

export const makesGraph = (text: string) =>
  /(?<![\w?$:])(CONSTRUCT|DESCRIBE)(?![\w:-])/i.test(keywordsOf(text));

export const namesGraphs = (text: string) => /(?<![?$:])(GRAPH|FROM)/i.test(keywordsOf(text));

/** Throws for a mistake or for SERVICE, before any data is loaded. */
export function checkSparql(text: string): void {
  if (/(?<![\w?$:-])SERVICE(?![\w:-])/i.test(keywordsOf(text))) {
    throw new Failure(
      'query.forbidden',
      'A query can read only the data in this destination, so it cannot use SERVICE.',
      {
        next: 'Remove that part of the query.',
      },
    );
  }
  try {
    new Store().query(text);
  } catch (error) {
    throw explain(error, text);
  }
}

function plainValue({ type, value }: Binding): string {
  if (typeof value !== 'string') return JSON.stringify(value);
  return type === 'bnode' ? `_:${value}` : value.toWellFormed();
}

function explain(error: unknown, text: string): Failure {
  const message = messageOf(error);
  // Rust aborts when WebAssembly's memory cannot grow, and JavaScript limits a string's length.
  if (
    error instanceof Error &&
    (error.name === 'RuntimeError' || /string longer|string length/i.test(message))
  ) {
    return new Failure('query.memory', 'The query needs more memory than it may have.', {
      details: message,
    });
  }
  const [, line, column] = /error at (\d+):(\d+)/.exec(message) ?? [];
  if (!line) return new Failure('query.invalid', message);
  const prefix = `LINE ${line}: `;
  const place = `${prefix}${text.split('\n')[Number(line) - 1] ?? ''}\n${' '.repeat(prefix.length + Number(column) - 1)}^`;
  const expected = message.replace(/^[^]*?error at \d+:\d+:? ?/, '').slice(0, 200);
  return new Failure('query.invalid', `SPARQL syntax error: ${expected}\n\n${place}`);
}
