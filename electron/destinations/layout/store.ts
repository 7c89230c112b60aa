import { createHash } from 'node:crypto';
import { Failure } from '../../../shared/failure.ts';
import type { Measure } from '../destination.ts';

/** How many operations a store is asked to do at once. */
export const PARALLEL = 16;
const SMALL_FILE_LIMIT = 256_000_000;

/**
 * The little that a folder or a bucket must do to be a destination. Paths are relative, with `/`
 * between names, and folders exist as soon as they are needed. Every fault is a `Failure`.
 */
export interface Store {
  readonly address: string;
  /** Writes one of Lanyard's own files, whole and durably. False if the name is taken. */
  create(path: string, bytes: Buffer): Promise<boolean>;
  /** Streams to a path that no other pull uses. */
  upload(path: string, size?: number): Upload;
  /** Gives an upload its final name, whole, unless that is `taken` or the upload is `gone`. */
  move(from: string, to: string): Promise<'moved' | 'taken' | 'gone'>;
  /** Makes the finished uploads and moves into a folder durable, where they are not already. */
  sync(folder: string): Promise<void>;
  has(path: string): Promise<boolean>;
  read(path: string): Promise<AsyncIterable<Buffer> | undefined>;
  /** What is directly in a folder, in any order. An absent folder is empty, and '' is the top. */
  list(folder: string, options?: ListOptions): Promise<{ name: string; isFolder: boolean }[]>;
  /** Does nothing where there is nothing. */
  remove(path: string): Promise<void>;
  /** What the promise becomes, if this store cannot keep all of it. It may write to find out. */
  caveat?(): Promise<string | undefined>;
  close(): Promise<void>;
}

export interface ListOptions {
  /** The caller has no use for unfinished uploads, which cost a bucket another request to list. */
  finishedOnly?: boolean;
}

export interface Upload {
  /** Resolves when there is room for more. */
  write(bytes: Buffer): Promise<void>;
  /** Throws if any write failed. */
  finish(): Promise<void>;
  /** Leaves nothing behind, even after `finish`. Never throws. */
  abort(): Promise<void>;
}

/** For Lanyard's own files, which fit in memory. */
export async function readWhole(store: Store, path: string): Promise<Buffer | undefined> {
  const stream = await store.read(path);
  if (!stream) return undefined;
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of stream) {
    size += chunk.length;
    if (size > SMALL_FILE_LIMIT) {
      throw new Failure('destination.damaged', `${path} is too large to be Lanyard's own.`);
    }
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** Whether `path` holds `bytes`, put there now or by an earlier try whose answer was lost. */
export async function claim(store: Store, path: string, bytes: Buffer): Promise<boolean> {
  if (await store.create(path, bytes)) return true;
  return (await readWhole(store, path))?.equals(bytes) ?? false;
}

export async function measure(store: Store, path: string): Promise<Measure | undefined> {
  const stream = await store.read(path);
  if (!stream) return undefined;
  const hash = createHash('sha256');
  let size = 0;
  for await (const chunk of stream) {
    hash.update(chunk);
    size += chunk.length;
  }
  return { size, sha256: hash.digest('hex') };
}
