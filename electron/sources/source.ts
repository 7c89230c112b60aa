import type { FailureData } from '../../shared/failure.ts';
import type { Notice, Terms } from '../../shared/receipt.ts';

// A product declares how it can be read. A `Product` is a stream that its source lists, and that
// can be read from any offset. An `AnsweredProduct` is made by a question, and answered once.

/** A system that offers products. It knows no destination, and keeps no position. */
export interface Source {
  readonly timings: StreamTimings;
  /** What the identity may pull now. One unusable product is listed as a problem, not thrown. */
  catalog(signal: AbortSignal): Promise<Catalog>;
  /**
   * One call to the producer, starting at offset `from`. Reads only as fast as it is iterated, and
   * hangs up when the loop is left or `signal` aborts. A clean end does not mean caught up.
   */
  read(product: Product, from: bigint, signal: AbortSignal): AsyncIterable<Arrival>;
  close(): void;
}

/** How a source's producers behave in time. A pull reads silence by these, and by no others. */
export interface StreamTimings {
  /** A silence this long is a pause in a stream. */
  quietMs: number;
  /** The longest that a served call takes from one item to the next, when none is withheld. */
  settleMs: number;
  /** The longest that a call usually takes to bring its first item. */
  startTimeoutMs: number;
  /** How long a producer keeps an idle call open, unless its administrator has changed that. */
  idleTimeoutMs: number;
  /** A call that is silent for this long, and still open, is given up. */
  maxSilenceMs: number;
  /** The longest that a producer takes to notice a hang-up. */
  hangUpMs: number;
}

export interface Catalog {
  products: Product[];
  problems: FailureData[];
  /** When to ask for the catalog again. */
  refresh: Schedule;
}

/** What every product is known by, in a destination and on its receipts. */
export interface ProductFacts {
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

export interface Product extends ProductFacts {
  schedule: Schedule;
  /** Products with the same lane must never stream data at the same time. */
  lane: string;
  /** The one of the catalog's problems that will keep its data back, if there is one. */
  problem?: FailureData;
  /** Where the source would like it to go. Offered to the user, never used unasked. */
  suggestedDestination?: string;
}

export interface AnsweredProduct extends ProductFacts {
  /** What is asked, for the receipts. Holds no secret. */
  terms: Terms;
  /**
   * Asks, and gives the answer as fast as it is iterated. There is no place to carry on from, so
   * deadlines and retries are its own. It tidies up at the server however the loop is left.
   */
  answer(signal: AbortSignal): AsyncIterable<AnswerPart>;
}

export type Schedule = { kind: 'interval'; everyMs: number } | { kind: 'cron'; expression: string };

export interface SourceRecord {
  offset: bigint;
  key: Buffer;
  headers: [name: string, value: string][];
  value: Buffer;
}

/** Files do not interleave: a start, its data, then an end. A file with no end did not arrive. */
export type Arrival =
  /** The producer has been reached. `certificate` is its leaf as DER, absent over plaintext. */
  | { kind: 'connected'; certificate?: Buffer }
  /** A message is still arriving, or waits for memory, so the call is not silent. At most every 200 ms. */
  | { kind: 'partial' }
  | { kind: 'records'; records: SourceRecord[] }
  | { kind: 'file-start'; offset: bigint; name: string; size?: number }
  | { kind: 'file-data'; bytes: Buffer }
  /** `sha256` is the producer's claim in lower-case hex, where its protocol makes one. */
  | { kind: 'file-end'; sha256?: string }
  /** The producer passed over this offset. */
  | { kind: 'warning'; offset: bigint; reason: string; details: string };

/** Anything but data that an answer has to say. After `incomplete`, it is never taken for whole. */
export type Remark = Notice & { kind: 'incomplete' | 'remark' };

/** Files do not interleave: a start, its data, then an end or an abort. */
export type AnswerPart =
  | Extract<Arrival, { kind: 'connected' | 'file-data' | 'file-end' }>
  | { kind: 'records'; records: Omit<SourceRecord, 'offset'>[] }
  /** `name` is the same each time the file is asked for. `path` is its folders, then its own name. */
  | { kind: 'file-start'; name: string; path: string[] }
  /** What came since the last start, if anything, is to be dropped. */
  | { kind: 'file-abort' }
  | Remark;
