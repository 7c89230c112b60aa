import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { storage, type storage_v1 } from '@googleapis/storage';
import { type AuthClient, GoogleAuth } from 'google-auth-library';
import * as z from 'zod';
import { Failure } from '../../../shared/failure.ts';
import {
  type Bucket,
  type Condition,
  type ErrorResponse,
  md5Of,
  MIB,
  type MultipartUpload,
  type UnfinishedUpload,
} from '../bucket/bucket.ts';
import { ResumableUpload } from './resumable-upload.ts';
import { noteKeyOf, type SessionNotes } from './session-notes.ts';

/** A copy into another storage class moves data, and would otherwise be silent for too long. */
const REWRITE_BYTES = 64 * MIB;
const MAX_NOTE_BYTES = 16_000;

const errorSchema = z.object({
  response: z.object({ status: z.number(), headers: z.unknown(), data: z.unknown().optional() }),
});
const reasonSchema = z.object({
  error: z.union([
    z.string(), // from the login service
    z
      .object({ errors: z.tuple([z.object({ reason: z.string() })], z.unknown()) })
      .transform(({ errors }) => errors[0].reason),
  ]),
});

const conditional = (condition: Condition) =>
  condition === 'always' ? {} : { ifGenerationMatch: '0' };

export class GcsBucket implements Bucket {
  /** Larger than for the other clouds, since parts are sent one at a time. */
  readonly minPartBytes = 16 * MIB;
  readonly maxParts = Infinity;
  readonly partConcurrency = 1;
  readonly permissions = {
    list: 'storage.objects.list',
    read: 'storage.objects.get',
    write: 'storage.objects.create',
    delete: 'storage.objects.delete',
    abort: 'storage.objects.create',
  };
  readonly tiers = { hot: 'STANDARD', cold: ['NEARLINE', 'COLDLINE', 'ARCHIVE'] };
  private readonly objects: storage_v1.Resource$Objects;

  constructor(
    private readonly bucket: string,
    private readonly rootUrl: string,
    private readonly signedIn: AuthClient,
    private readonly anonymous: AuthClient,
    private readonly notes: SessionNotes,
  ) {
    const auth = new GoogleAuth({ authClient: signedIn });
    this.objects = storage({ version: 'v1', auth, rootUrl, retry: false }).objects;
  }

  async put(
    name: string,
    bytes: Buffer,
    condition: Condition,
    storageClass?: string,
  ): Promise<void> {
    const { bucket, rootUrl } = this;
    const requestBody = { name, storageClass, md5Hash: md5Of(bytes).toString('base64') };
    const media = { body: Readable.from(bytes) };
    await this.objects.insert(
      { bucket, requestBody, media, ...conditional(condition) },
      { rootUrl },
    );
  }

  async beginParts(name: string, storageClass?: string): Promise<MultipartUpload> {
    const { headers } = await this.signedIn.request({
      method: 'POST',
      url: `${this.rootUrl}/upload/storage/v1/b/${this.bucket}/o`,
      params: { uploadType: 'resumable', name },
      data: { name, storageClass },
    });
    const url = headers.get('location') ?? '';
    const note = noteKeyOf(name);
    if (note) await this.put(note, await this.notes.seal(url), 'always', storageClass);
    return new ResumableUpload(this.anonymous, url, () => this.removeNote(note));
  }

  /** Lists only the first thousand, which is far more than pulls leave open. */
  async unfinished(prefix: string): Promise<UnfinishedUpload[]> {
    const folder = noteKeyOf(prefix);
    if (!folder) return [];
    const { keys } = await this.list(folder);
    return keys.map((note) => ({
      key: prefix + note.slice(folder.length),
      abort: async () => {
        const sealed = (await this.size(note)) <= MAX_NOTE_BYTES && (await this.get(note));
        const url = sealed && (await this.notes.open(await buffer(sealed)));
        const forget = () => this.removeNote(note);
        await (url ? new ResumableUpload(this.anonymous, url, forget).abort() : forget());
      },
    }));
  }

  /** Within one bucket and storage class this moves no data, and takes one request. */
  async copy(from: string, to: string, condition: Condition, storageClass?: string): Promise<void> {
    const source = { sourceBucket: this.bucket, sourceObject: from };
    const target = {
      destinationBucket: this.bucket,
      destinationObject: to,
      requestBody: { storageClass },
    };
    const step = storageClass ? { maxBytesRewrittenPerCall: String(REWRITE_BYTES) } : {};
    let rewriteToken: string | undefined;
    do {
      const resume = rewriteToken === undefined ? {} : { rewriteToken };
      const request = { ...source, ...target, ...step, ...resume, ...conditional(condition) };
      const { data } = await this.objects.rewrite(request);
      if (data.done) return;
      rewriteToken = data.rewriteToken ?? undefined;
    } while (rewriteToken);
    throw new Failure('destination.unavailable', 'The store began a copy, and did not confirm it.');
  }

  async size(object: string): Promise<number> {
    return Number((await this.objects.get({ bucket: this.bucket, object })).data.size ?? 0);
  }

  async tierOf(object: string): Promise<string | undefined> {
    return (await this.objects.get({ bucket: this.bucket, object })).data.storageClass ?? undefined;
  }

  async get(object: string): Promise<Readable> {
    const query = { bucket: this.bucket, object, alt: 'media' };
    return (await this.objects.get(query, { responseType: 'stream' })).data;
  }

  async list(prefix: string, pageToken?: string) {
    const query = { bucket: this.bucket, prefix, delimiter: '/', pageToken };
    const { data } = await this.objects.list(query);
    const names = (data.items ?? []).flatMap(({ name }) => name ?? []);
    return {
      keys: [...names, ...(data.prefixes ?? [])],
      nextPage: data.nextPageToken ?? undefined,
    };
  }

  async delete(object: string): Promise<void> {
    await this.objects.delete({ bucket: this.bucket, object });
  }

  errorResponseOf(error: Error): ErrorResponse | undefined {
    const response = errorSchema.safeParse(error).data?.response;
    if (!response) return undefined;
    const { status, headers, data } = response;
    const retryAfter = headers instanceof Headers ? headers.get('retry-after') : undefined;
    const code = reasonSchema.safeParse(data).data?.error;
    return { status, code, message: error.message, retryAfter: retryAfter ?? undefined };
  }

  private async removeNote(note: string | undefined): Promise<void> {
    if (!note) return;
    await this.delete(note).catch((error: unknown) => {
      if (!(error instanceof Error) || this.errorResponseOf(error)?.status !== 404) throw error;
    });
  }
}
