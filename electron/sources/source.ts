import type { FailureData } from '../../shared/failure.ts';
import type { Notice, Terms } from '../../shared/model/receipt.ts';

// There are two kinds of product. A `Product` is a stream that its source lists, and can be read
// from any offset. A `QueryProduct` is the result of one query, and can be read once.

/** A system that offers products. It knows no destination, and keeps no position. */
export interface Source {
  readonly timings: StreamTimings;
  /** The products the identity may pull. An unusable product is reported in `problems`. */
  catalog(signal: AbortSignal): Promise<Catalog>;
  /**
   * Makes one call to the producer, starting at offset `from`. Reads only as fast as it is
   * iterated, and cancels the call when the loop exits or `signal` aborts. A clean end does not
   * mean that the pull has caught up.
   */
  read(product: Product, from: bigint, signal: AbortSignal): AsyncIterable<SourceEvent>;
  close(): void;
}

/** The timing of a source's producers. A pull interprets silence using only these values. */
export interface StreamTimings {
  /** Silence of at least this length counts as a pause in the stream. */
  quietMs: number;
  /** The longest gap between items on a call that is being served, if none is withheld. */
  settleMs: number;
  /** The longest that a call usually takes to bring its first item. */
  startTimeoutMs: number;
  /** How long a producer keeps an idle call open, unless its administrator has changed that. */
  idleTimeoutMs: number;
  /** A call that stays open but silent for this long is abandoned. */
  maxSilenceMs: number;
  /** The longest that a producer takes to notice a cancelled call. */
  hangUpMs: number;
}

export interface Catalog {
  products: Product[];
  problems: FailureData[];
  /** When to ask for the catalog again. */
  refresh: Schedule;
}

/** Identifies a product in a destination and on its receipts. */
export interface ProductInfo {
  /** The name of its source in the profile. */
  source: string;
  producer: {
    /** Stays the same when the producer is renamed. */
    id: string;
    name: string;
    description?: string;
  };
  name: string;
  topic: string;
  kind: 'records' | 'files';
  /** The security labels that filter it. */
  labels: { name: string; value: string }[];
}

export interface Product extends ProductInfo {
  schedule: Schedule;
  /** Products with the same lock key must never stream data at the same time. */
  lockKey: string;
  /** The catalog problem, if any, that causes this product's data to be withheld. */
  problem?: FailureData;
  /** The destination that the source suggests. Offered to the user, never used automatically. */
  suggestedDestination?: string;
}

export interface QueryProduct extends ProductInfo {
  /** The query's parameters, for the receipts. Contains no secrets. */
  terms: Terms;
  /**
   * Runs the query and yields its result as fast as it is iterated. A query cannot be resumed, so
   * the implementation handles timeouts and retries. It cleans up on the server however the loop
   * exits.
   */
  results(signal: AbortSignal): AsyncIterable<ResultPart>;
}

export type Schedule = { kind: 'interval'; everyMs: number } | { kind: 'cron'; expression: string };

export interface SourceRecord {
  offset: bigint;
  key: Buffer;
  headers: [name: string, value: string][];
  value: Buffer;
}

/** Files do not interleave: a start, its data, then an end. A file with no end did not arrive. */
export type SourceEvent =
  /** The producer has been reached. `certificate` is its leaf as DER, absent over plaintext. */
  | { kind: 'connected'; certificate?: Buffer }
  /** Not silent: a message is still arriving or waiting for memory. Sent at most every 200 ms. */
  | { kind: 'partial' }
  | { kind: 'records'; records: SourceRecord[] }
  | { kind: 'file-start'; offset: bigint; name: string; size?: number }
  | { kind: 'file-data'; bytes: Buffer }
  /** `sha256` is the producer's claim in lower-case hex, where its protocol makes one. */
  | { kind: 'file-end'; sha256?: string }
  /** The producer skipped this offset. */
  | { kind: 'warning'; offset: bigint; reason: string; details: string };

/** A message about a query's result. After `incomplete`, the result is never reported complete. */
export type QueryNotice = Notice & { kind: 'incomplete' | 'remark' };

/** Files do not interleave: a start, its data, then an end or an abort. */
export type ResultPart =
  | Extract<SourceEvent, { kind: 'connected' | 'file-data' | 'file-end' }>
  | { kind: 'records'; records: Omit<SourceRecord, 'offset'>[] }
  /** `name` is stable across requests. `path` is the file's folders, then its file name. */
  | { kind: 'file-start'; name: string; path: string[] }
  /** Discard anything received since the last `file-start`. */
  | { kind: 'file-abort' }
  | QueryNotice;
