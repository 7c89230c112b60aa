import { createHash } from 'node:crypto';
import { Failure } from '../../../shared/failure.ts';
import type { SizeAndHash } from '../../../shared/model/receipt.ts';

/** How many operations a store is asked to do at once. */
export const CONCURRENCY = 16;
const MAX_SMALL_FILE_BYTES = 256_000_000;

/**
 * The operations that a folder or a bucket needs to be a destination. Paths are relative and
 * separated by `/`, and folders are created on demand. Every error is a `Failure`.
 */
export interface Store {
  readonly address: string;
  /** Set if `destination.denied` may mean only that another program has a file open. */
  readonly deniesOpenFiles?: boolean;
  /** Writes a metadata file atomically and durably. Returns false if the name is taken. */
  create(path: string, bytes: Buffer): Promise<boolean>;
  /** Streams to a path that no other pull uses. */
  upload(path: string, size?: number): Upload;
  /** Atomically renames an upload, unless the name is `taken` or the upload is `gone`. */
  move(from: string, to: string): Promise<'moved' | 'taken' | 'gone'>;
  /** Makes the finished uploads and moves into a folder durable, where they are not already. */
  sync(folder: string): Promise<void>;
  has(path: string): Promise<boolean>;
  read(path: string): Promise<AsyncIterable<Buffer> | undefined>;
  /** A folder's direct entries, in any order. A missing folder is empty, and '' is the root. */
  list(folder: string, options?: ListOptions): Promise<{ name: string; isFolder: boolean }[]>;
  /** Does nothing if the path does not exist. */
  remove(path: string): Promise<void>;
  /** Describes the weaker guarantee, if this store cannot give the full one. May write a probe. */
  caveat?(): Promise<Caveat | undefined>;
  /** Throws at once if nothing can be written, where that is known without writing. */
  requireWritable?(): Promise<void>;
  /** Throws if files in this folder may not be removed, where that is known without losing one. */
  requireRemovable?(folder: string): Promise<void>;
  /** Removes the temporary files that a killed `create` left in a folder. */
  removeDrafts?(folder: string): Promise<void>;
  close(): Promise<void>;
}

export interface Caveat {
  /** What the store lets replace an existing file. */
  about: 'writes' | 'copies';
  message: string;
}

export interface ListOptions {
  /** Omit unfinished uploads, which cost a bucket another request to list. */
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

/** Reads one of Lanyard's metadata files, which fit in memory. */
export async function readWhole(store: Store, path: string): Promise<Buffer | undefined> {
  const stream = await store.read(path);
  if (!stream) return undefined;
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of stream) {
    size += chunk.length;
    if (size > MAX_SMALL_FILE_BYTES) {
      throw new Failure(
        'destination.damaged',
        `${path} is too large to be one of Lanyard's own files.`,
      );
    }
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/**
 * Creates `path` if it is absent, and returns whether it holds `bytes`. It may already hold them
 * from an earlier attempt whose response was lost.
 */
export async function claim(store: Store, path: string, bytes: Buffer): Promise<boolean> {
  if (await store.create(path, bytes)) return true;
  return (await readWhole(store, path))?.equals(bytes) ?? false;
}

export async function measure(
  store: Pick<Store, 'read'>,
  path: string,
): Promise<SizeAndHash | undefined> {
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
