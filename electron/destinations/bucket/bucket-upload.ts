import pLimit, { type LimitFunction } from 'p-limit';
import { Failure } from '../../../shared/failure.ts';
import { formatBytes } from '../../../shared/text/format.ts';
import type { Upload } from '../layout/store.ts';
import { type Bucket, MIB, type MultipartUpload } from './bucket.ts';
import type { Requests } from './requests.ts';

const MAX_BYTES_IN_FLIGHT = 32 * MIB;
const MAX_PLANNED_PART_BYTES = 500_000_000;

/** Caps the file size, since parts are held in memory and a source's stated size is untrusted. */
export function maxFileBytes({ maxParts }: Pick<Bucket, 'maxParts'>): number {
  return maxParts * MAX_PLANNED_PART_BYTES;
}

/**
 * The smallest part size that fits the stated file size. Beyond that size, or without one, it
 * doubles as part numbers run out, unless the store needs equal parts.
 */
export function partSize(
  {
    minPartBytes,
    maxParts,
    equalPartBytes,
  }: Pick<Bucket, 'minPartBytes' | 'maxParts' | 'equalPartBytes'>,
  index: number,
  offset: number,
  size = 0,
): number {
  const planned = Math.ceil(size / maxParts / MIB) * MIB;
  if (equalPartBytes) return size > 0 ? Math.max(planned, minPartBytes) : equalPartBytes;
  const doublings = offset < size ? 0 : Math.floor((10 * index) / maxParts);
  return Math.max(planned, minPartBytes * 2 ** doublings);
}

/** Counts the bytes in flight across all of a store's uploads, to bound its memory. */
export class InFlight {
  private readonly sending = new Set<Promise<unknown>>();
  private bytes = 0;

  add(bytes: number, sent: Promise<unknown>): void {
    this.bytes += bytes;
    const settled = Promise.allSettled([sent]).then(() => {
      this.bytes -= bytes;
      this.sending.delete(settled);
    });
    this.sending.add(settled);
  }

  async waitForCapacity(): Promise<void> {
    while (this.bytes >= MAX_BYTES_IN_FLIGHT) await Promise.race(this.sending);
  }
}

export interface UploadContext {
  bucket: Bucket;
  requests: Requests;
  inFlight: InFlight;
  /** The tier to stage in, if not the bucket's default. */
  tier: () => Promise<string | undefined>;
}

/** Sends a small object in one request, and a larger one in parts while more of it arrives. */
export class BucketUpload implements Upload {
  private chunks: Buffer[] = [];
  private bufferedBytes = 0;
  private offset = 0;
  private parts?: Promise<MultipartUpload>;
  private readonly sent: Promise<void>[] = [];
  private readonly limit: LimitFunction;
  /** Aborts when a part fails or the upload is abandoned. */
  private readonly stop = new AbortController();
  private finished?: Promise<void>;

  constructor(
    private readonly context: UploadContext,
    private readonly key: string,
    private readonly size?: number,
  ) {
    this.limit = pLimit(context.bucket.partConcurrency);
  }

  async write(bytes: Buffer): Promise<void> {
    this.chunks.push(bytes);
    this.bufferedBytes += bytes.length;
    // Hold back a full part until more data arrives, since the last part must be flagged.
    while (this.bufferedBytes > this.nextSize) {
      this.sendPart(this.take(this.nextSize), false);
      await this.context.inFlight.waitForCapacity();
    }
    await this.context.inFlight.waitForCapacity();
    this.stop.signal.throwIfAborted();
  }

  finish(): Promise<void> {
    return (this.finished = this.parts ? this.finishParts(this.parts) : this.putWhole());
  }

  async abort(): Promise<void> {
    const { bucket, requests } = this.context;
    this.stop.abort();
    this.chunks = [];
    await Promise.allSettled([...this.sent, this.finished]);
    await requests.cleanUp(async () => (await this.parts)?.abort());
    if (this.finished) await requests.cleanUp(() => bucket.delete(this.key));
  }

  private get nextSize(): number {
    return partSize(this.context.bucket, this.sent.length, this.offset, this.size);
  }

  private async inTier<T>(write: (tier?: string) => Promise<T>): Promise<T> {
    const { bucket, requests } = this.context;
    const tier = bucket.tiers && (await this.context.tier());
    return requests.run('write', () => write(tier));
  }

  private putWhole(): Promise<void> {
    const { bucket, inFlight } = this.context;
    const bytes = this.take(this.bufferedBytes);
    const put = this.inTier((tier) => bucket.put(this.key, bytes, 'always', tier));
    inFlight.add(bytes.length, put);
    return put;
  }

  private async finishParts(begun: Promise<MultipartUpload>): Promise<void> {
    this.sendPart(this.take(this.bufferedBytes), true);
    await Promise.all(this.sent);
    this.stop.signal.throwIfAborted();
    const parts = await begun;
    await this.context.requests.run('write', () => parts.complete());
  }

  private sendPart(bytes: Buffer, isLast: boolean): void {
    const { bucket, requests, inFlight } = this.context;
    if (this.sent.length >= bucket.maxParts) this.stop.abort(outOfParts(this.offset));
    const part = { index: this.sent.length, offset: this.offset, bytes, isLast };
    const begun = (this.parts ??= this.inTier((tier) => bucket.beginParts(this.key, tier)));
    const sent = this.limit(async () => {
      try {
        const parts = await begun;
        if (!this.stop.signal.aborted) await requests.run('write', () => parts.send(part));
      } catch (error) {
        this.stop.abort(error);
      }
    });
    this.offset += bytes.length;
    this.sent.push(sent);
    inFlight.add(bytes.length, sent);
  }

  private take(length: number): Buffer {
    const bytes = Buffer.concat(this.chunks, length);
    // Parts are cut as soon as they are full, so any remainder is in the last chunk.
    const last = this.chunks.at(-1);
    this.bufferedBytes -= length;
    this.chunks = last && this.bufferedBytes > 0 ? [last.subarray(-this.bufferedBytes)] : [];
    return bytes;
  }
}

const outOfParts = (bytes: number) =>
  new Failure(
    'destination.full',
    `A file whose size was not stated, or was understated, has passed the store's limit of ${formatBytes(bytes)}.`,
    { next: 'Pull this product into a folder. Nothing is lost.' },
  );
