// What the engine is given to work on.

export interface EngineSettings {
  /** A private folder, for converted files and for what does not fit in memory. */
  scratch: string;
  /** The only other files that the engine may open. */
  allowedPaths: string[];
}

export type FileFormat = 'records' | 'csv' | 'parquet' | 'json' | 'rdf';

/** A delivery that has been checked against its receipt. */
export interface DataFile {
  /** Where it can be read on this machine. */
  localPath: string;
  /** In the destination. */
  path: string;
  format: FileFormat;
  pulledAt: string;
  /** A file's offset, and its name as sent. */
  offset: string;
  name: string;
  /** An upper bound. */
  longestLine: number;
  /** Rises each time that a pull went back to offsets which it had already passed. */
  generation: number;
  /** It may hold records that another file holds too. */
  overlaps: boolean;
}

/** A product, or one of its files. */
export interface TableSource {
  /** Its table's name, followed by any others that it may go by. */
  names: [string, ...string[]];
  files: DataFile[];
  latest: boolean;
  /** ISO 8601. */
  since?: string;
}

/** What an SQL statement refers to. */
export interface References {
  tables: string[];
  /** Every name that may be a column, in lower case. Absent if it needs all columns. */
  columns?: string[];
  /** It lists the tables, so all must be loaded. */
  listsTables: boolean;
}

export type Statement =
  | { kind: 'sql'; text: string }
  | { kind: 'sparql'; text: string; sources: string[]; clauses?: string }
  /** A whole source, or one class of it. */
  | { kind: 'table'; source: string; class?: string };
