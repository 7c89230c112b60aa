import type { FailureData } from '../../shared/failure.ts';
import type { DataNote, Table, TableFormat } from '../../shared/model/query.ts';
import type { ExplorerMethod } from './explore/explorer.ts';
import type { EngineSettings, References, Statement, TableSource } from './model.ts';

// What the app and the query engine's process say to each other. No secret is ever sent.

export interface Engine {
  open(settings: EngineSettings): Promise<void>;
  /** Throws unless it is one statement that only reads. */
  inspect(sql: string): Promise<References>;
  /** Its tables are made when a statement first needs them. */
  add(source: TableSource): Promise<void>;
  run(statement: Statement, maxRows: number): Promise<Table & { notes: DataNote[] }>;
  /** Calls a method of `Explorer`, for the Explore screen. */
  explore(method: ExplorerMethod, args: unknown[]): Promise<unknown>;
  /** `path` must be among `allowedPaths`. */
  save(
    statement: Statement,
    format: TableFormat,
    path: string,
  ): Promise<{ rows: number; notes: DataNote[] }>;
}

export interface Request {
  id: number;
  method: keyof Engine;
  args: unknown[];
}

export interface Response {
  id: number;
  value?: unknown;
  failure?: FailureData;
}
