import { type FileHandle, rm } from 'node:fs/promises';
import type { Failure } from '../../../shared/failure.ts';
import type { Upload } from '../layout/store.ts';

const MAX_QUEUED_BYTES = 4 * 1024 * 1024;

/** Writes in the background, so that the next chunk is received and hashed meanwhile. */
export class FileUpload implements Upload {
  /** Settles when everything queued has been written. Stays rejected after a failure. */
  private written: Promise<FileHandle>;
  /** Settles when the write ahead of the queued one has finished. */
  private currentWrite: Promise<FileHandle>;
  /** Buffers queued for the next `writev`. */
  private waiting: Buffer[] = [];
  private queuedBytes = 0;

  constructor(
    private readonly path: string,
    private readonly opened: Promise<FileHandle>,
    private readonly explain: (error: unknown) => Failure,
  ) {
    this.written = this.currentWrite = opened;
    opened.catch(() => undefined);
  }

  async write(bytes: Buffer): Promise<void> {
    this.queuedBytes += bytes.length;
    if (this.waiting.push(bytes) === 1) {
      this.currentWrite = this.written;
      this.written = this.written.then((file) => this.writeWaiting(file));
      this.written.catch(() => undefined);
    }
    if (this.queuedBytes <= MAX_QUEUED_BYTES) return;
    await this.currentWrite.catch((error: unknown) => {
      throw this.explain(error);
    });
  }

  async finish(): Promise<void> {
    try {
      const file = await this.written;
      await file.datasync();
      await file.close();
    } catch (error) {
      throw this.explain(error);
    }
  }

  async abort(): Promise<void> {
    await Promise.allSettled([this.written]);
    await Promise.allSettled([this.opened.then((file) => file.close())]);
    // If this fails, the next pull removes the file.
    await Promise.allSettled([rm(this.path, { force: true })]);
  }

  private async writeWaiting(file: FileHandle): Promise<FileHandle> {
    const pieces = this.waiting.splice(0);
    const size = pieces.reduce((sum, { length }) => sum + length, 0);
    let at = (await file.writev(pieces)).bytesWritten;
    // On a full disk a write comes up short, and only the next write fails.
    while (at < size) at += (await file.write(Buffer.concat(pieces), at)).bytesWritten;
    this.queuedBytes -= size;
    return file;
  }
}
