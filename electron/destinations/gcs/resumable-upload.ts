import { createHash } from 'node:crypto';
import type { AuthClient } from 'google-auth-library';
import { Failure } from '../../../shared/failure.ts';
import type { MultipartUpload, Part } from '../bucket/bucket.ts';

const INCOMPLETE = 308;

/**
 * Sends parts in order to a session URL that needs no login. The last part completes the object.
 */
export class ResumableUpload implements MultipartUpload {
  private readonly hash = createHash('md5');
  private hashed = 0;
  /** A checksum mismatch. It shows only after the last part, when a retry can no longer fix it. */
  private damage?: Failure;

  constructor(
    private readonly client: AuthClient,
    private readonly url: string,
    /** Removes the note that lets a later pull cancel this upload. */
    private readonly forget: () => Promise<void>,
  ) {}

  async send({ offset, bytes, isLast }: Part): Promise<void> {
    if (this.damage) throw this.damage;
    const end = offset + bytes.length;
    if (this.hashed < end) this.hash.update(bytes);
    this.hashed = end;
    const md5 = this.hash.copy().digest('base64');
    const { status, headers, data } = await this.client.request<{ md5Hash?: string }>({
      method: 'PUT',
      url: this.url,
      headers: {
        'content-range': `bytes ${offset}-${end - 1}/${isLast ? end : '*'}`,
        ...(isLast && { 'x-goog-hash': `md5=${md5}` }),
      },
      data: bytes,
      redirect: 'manual',
      // After a failure, the redactor would spend seconds scanning the part for secrets.
      errorRedactor: false,
      validateStatus: (code) => code < 300 || code === INCOMPLETE || code === 404,
    });
    if (status === 404) {
      throw new Failure(
        'bucket.upload-lost',
        'Google Cloud Storage has dropped an unfinished upload.',
      );
    }
    // The store may keep less than was sent. On a retry it skips the bytes that it already has.
    if (status === INCOMPLETE && (isLast || !headers.get('range')?.endsWith(`-${end - 1}`))) {
      throw new Failure(
        'destination.unavailable',
        'Google Cloud Storage kept only part of an upload.',
      );
    }
    if (isLast && (data.md5Hash ?? md5) !== md5) {
      this.damage = new Failure(
        'bucket.corrupted',
        'Data was damaged on its way to Google Cloud Storage.',
      );
      throw this.damage;
    }
  }

  complete(): Promise<void> {
    return this.forget();
  }

  /** Google answers a cancel with 499, and an upload that has already ended with another error. */
  async abort(): Promise<void> {
    await this.client.request({
      method: 'DELETE',
      url: this.url,
      validateStatus: (code) => code < 500,
    });
    await this.forget();
  }
}
