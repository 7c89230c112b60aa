import { join } from 'node:path';
import {
  type DuckDBConnection,
  DuckDBInstance,
  type DuckDBType,
  type DuckDBValue,
} from '@duckdb/node-api';
import { Failure, messageOf } from '../../shared/failure.ts';
import { QUERY_LIMITS } from '../../shared/model/query.ts';
import { formatBytes } from '../../shared/text/format.ts';
import type { EngineSettings } from './model.ts';
import { list, literal } from './sql.ts';

/** DuckDB, with no extensions, no network, and no files but those allowed. */
export class Database {
  private serial = 0;

  private constructor(
    private readonly instance: DuckDBInstance,
    readonly connection: DuckDBConnection,
    readonly scratch: string,
  ) {}

  static async open({ scratch, allowedPaths }: EngineSettings): Promise<Database> {
    const instance = await DuckDBInstance.create(':memory:', {
      autoinstall_known_extensions: 'false',
      autoload_known_extensions: 'false',
      allow_community_extensions: 'false',
      memory_limit: `${QUERY_LIMITS.sqlMemoryBytes}B`,
      temp_directory: join(scratch, 'spill'),
    });
    const database = new Database(instance, await instance.connect(), scratch);
    await database.run(`
      SET GLOBAL TimeZone = 'UTC';
      SET allowed_directories = [${literal(scratch)}];
      SET allowed_paths = ${list(allowedPaths)};
      SET enable_external_access = false;
      SET lock_configuration = true;
      CREATE SCHEMA work;`);
    return database;
  }

  /** A new name for a table or view that users do not see. */
  newName(): string {
    return `work._lanyard_${++this.serial}`;
  }

  newScratchPath(): string {
    return join(this.scratch, `converted-${++this.serial}`);
  }

  async run(sql: string): Promise<void> {
    await this.connection.run(sql);
  }

  /** Stores a query as a view or a table, and returns its name. */
  async define(kind: 'VIEW' | 'TABLE', query: string): Promise<string> {
    const name = this.newName();
    await this.run(`CREATE ${kind} ${name} AS ${query}`);
    return name;
  }

  /** The caller names the type that the query's columns have in JavaScript. */
  async all<Row extends unknown[]>(sql: string, values?: DuckDBValue[]): Promise<Row[]> {
    return (await this.connection.runAndReadAll(sql, values)).getRowsJS() as Row[];
  }

  async columnsOf(relation: string): Promise<{ name: string; type: DuckDBType }[]> {
    const result = await this.connection.run(`FROM ${relation} LIMIT 0`);
    return result.columnNames().map((name, index) => ({ name, type: result.columnType(index) }));
  }

  async count(relation: string): Promise<number> {
    const [[rows] = [0n]] = await this.all<[bigint]>(`SELECT count(*) FROM ${relation}`);
    return Number(rows);
  }

  /** Uses a connection of its own, so that the caller can write meanwhile. */
  async *stream<Row extends unknown[]>(sql: string): AsyncIterable<Row[]> {
    const connection = await this.instance.connect();
    try {
      for await (const rows of (await connection.stream(sql)).yieldRowsJs()) yield rows as Row[];
    } finally {
      connection.closeSync();
    }
  }
}

export function explainDatabaseError(error: unknown): Failure {
  if (error instanceof Failure) return error;
  const message = messageOf(error);
  if (/^Out of Memory Error|could not allocate|std::bad_alloc/i.test(message)) {
    const limit = formatBytes(QUERY_LIMITS.sqlMemoryBytes);
    return new Failure('query.memory', `The query needs more than ${limit} of memory.`, {
      details: message.split('\n')[0],
    });
  }
  if (/^(Permission|Missing Extension|Extension Autoloading) Error/.test(message)) {
    return new Failure('query.forbidden', 'A query can read only the data in this destination.', {
      details: message.split('\n')[0],
    });
  }
  if (/No space left/i.test(message)) {
    return new Failure('output.unwritable', 'The disk is full.', {
      next: 'Free some space.',
      details: message,
    });
  }
  return /^[\w ]+ Error: /.test(message)
    ? new Failure('query.invalid', message)
    : Failure.from(error);
}
