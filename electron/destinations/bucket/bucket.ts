import { createHash } from 'node:crypto';

export const MIB = 1024 * 1024;

/**
 * One cloud's storage API, with no retries. Keys include the prefix. Methods throw their SDK's
 * errors and `errorResponseOf` normalises them, so that retries, conditional writes and messages
 * are the same for every cloud.
 */
export interface Bucket {
  /** An object up to this size is sent in one request. */
  readonly minPartBytes: number;
  readonly maxParts: number;
  /** Set if all parts but the last must be of one size. It is that size for a file of unknown size. */
  readonly equalPartBytes?: number;
  /** How many parts of one upload may be in flight at once. */
  readonly partConcurrency: number;
  /** The permission that each action needs, in this cloud's terms. Completes "That needs…". */
  readonly permissions: Record<Action, string>;
  /** What else may be wrong when a write is denied with no reason, or by a policy. */
  readonly writeAdvice?: string;
  /** Set if the store may honour a condition on a write and still ignore it on a copy. */
  readonly mayIgnoreCopyCondition?: boolean;
  /** Absent if a bucket cannot default to a tier with a minimum storage period. */
  readonly tiers?: Tiers;
  /** Sends a checksum, which the store verifies. With no `tier`, the bucket's default applies. */
  put(key: string, bytes: Buffer, condition: Condition, tier?: string): Promise<void>;
  beginParts(key: string, tier?: string): Promise<MultipartUpload>;
  /** A server-side copy. The caller may still have to delete `from`. */
  copy(from: string, to: string, condition: Condition, tier?: string): Promise<void>;
  /** Starts a multipart copy. Returns undefined if a plain `copy` is enough. */
  beginCopy?(
    from: string,
    to: string,
    size: number,
    tier?: string,
  ): Promise<MultipartCopy | undefined>;
  size(key: string): Promise<number>;
  tierOf(key: string): Promise<string | undefined>;
  get(key: string): Promise<AsyncIterable<Buffer | string> | undefined>;
  /** Lists one level: keys, and common prefixes, which end in `/`. */
  list(prefix: string, page?: string): Promise<{ keys: string[]; nextPage?: string }>;
  delete(key: string): Promise<void>;
  /** Uploads that were started and never completed, if the store keeps those. */
  unfinished?(prefix: string): Promise<UnfinishedUpload[]>;
  /** Returns undefined if the error is not a response from the store or its login service. */
  errorResponseOf(error: Error): ErrorResponse | undefined;
}

/** The permission that a request needs. A copy counts as a write: its source was already read. */
export type Action = 'list' | 'read' | 'write' | 'delete' | 'abort';

export type Condition = 'if-absent' | 'always';

/** Access tiers, or storage classes, by the store's own names. */
export interface Tiers {
  hot: string;
  /** Those that bill an object for 30 days or more, however soon it is deleted. */
  cold: string[];
}

export interface Part {
  index: number;
  offset: number;
  bytes: Buffer;
  isLast: boolean;
}

/** A multipart upload, invisible until it is complete. */
export interface MultipartUpload {
  /** Safe to retry. */
  send(part: Part): Promise<void>;
  complete(): Promise<void>;
  abort(): Promise<void>;
}

/** A multipart copy, invisible until it is complete. */
export interface MultipartCopy {
  /** Each function copies one part, and is safe to retry. */
  parts: (() => Promise<void>)[];
  complete(condition: Condition): Promise<void>;
  abort(): Promise<void>;
}

export interface UnfinishedUpload {
  key: string;
  abort(): Promise<void>;
}

export interface ErrorResponse {
  status?: number;
  /** The store's own error code. */
  code?: string;
  message: string;
  /** Where the bucket really is. */
  region?: string;
  retryAfter?: string;
}

/** The checksum that nearly every store verifies. It detects corruption; receipts use SHA-256. */
export const md5Of = (bytes: Buffer) => createHash('md5').update(bytes).digest();
