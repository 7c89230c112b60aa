import { mkdir, readFile } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import * as z from 'zod';
import { codeOf, Failure, messageOf } from '../../shared/failure.ts';
import { removePath, retryWhileBusy } from './busy-files.ts';
import { replaceFile } from './durable.ts';
import { withLock } from './lock.ts';

const envelope = z.object({ version: z.int().positive(), data: z.unknown() });

/** A JSON file in the state folder, with a format version. Never use it for plaintext secrets. */
export class Stored<T> {
  readonly path: string;

  constructor(
    path: string,
    private readonly schema: z.ZodType<T>,
    private readonly version = 1,
  ) {
    this.path = resolve(path);
  }

  async read(): Promise<T | undefined> {
    let stored: z.infer<typeof envelope>;
    try {
      const text = await retryWhileBusy(() => readFile(this.path, 'utf8'));
      stored = envelope.parse(JSON.parse(text));
    } catch (error) {
      if (codeOf(error) === 'ENOENT') return undefined;
      throw this.damaged(error);
    }
    if (stored.version > this.version) {
      throw new Failure('state.newer', `${this.path} was written by a newer Lanyard.`);
    }
    const result = this.schema.safeParse(stored.data);
    if (!result.success) throw this.damaged(result.error);
    return result.data;
  }

  /** An atomic read-modify-write, under a lock shared across processes. */
  update(change: (current: T | undefined) => T | Promise<T>): Promise<T> {
    return withLock(this.path, async () => {
      const data = await change(await this.read());
      try {
        await mkdir(dirname(this.path), { recursive: true, mode: 0o700 });
        await replaceFile(
          this.path,
          `${JSON.stringify({ version: this.version, data }, null, 2)}\n`,
        );
      } catch (cause) {
        const why = codeOf(cause) === 'ENOSPC' ? ': the disk is full' : '';
        throw new Failure('state.unwritable', `${this.path} could not be saved${why}.`, {
          details: messageOf(cause),
        });
      }
      return data;
    });
  }

  /** Like `update`, this throws rather than overwrite a newer or damaged file. */
  async write(data: T): Promise<void> {
    await this.update(() => data);
  }

  remove(): Promise<void> {
    return withLock(this.path, () => removePath(this.path));
  }

  private damaged(cause: unknown): Failure {
    return new Failure('state.damaged', `${this.path} is damaged or cannot be read.`, {
      details: messageOf(cause),
    });
  }
}

/** A stored object whose properties are all optional, updated by merging. */
export class StoredObject<Fields extends object> {
  private readonly file: Stored<Partial<Fields>>;

  constructor(path: string, schema: z.ZodType<Partial<Fields>>) {
    this.file = new Stored(path, schema);
  }

  async read(): Promise<Partial<Fields>> {
    return (await this.file.read()) ?? {};
  }

  async change(fields: Partial<Fields>): Promise<void> {
    await this.file.update((known) => ({ ...known, ...fields }));
  }
}
