import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  type BlobGetPropertiesResponse,
  type ContainerClient,
  type ContainerListBlobsOptions as ListOptions,
  RestError,
} from '@azure/storage-blob';
import * as z from 'zod';
import { Failure } from '../../../shared/failure.ts';
import { IDLE_TIMEOUT_MS } from '../bucket/agents.ts';
import {
  type Bucket,
  type Condition,
  type ErrorResponse,
  md5Of,
  MIB,
  type MultipartUpload,
  type UnfinishedUpload,
} from '../bucket/bucket.ts';
import { isTaken } from '../bucket/explain.ts';
import { METADATA_FOLDER } from '../layout/paths.ts';

const COPY_POLL_MS = 500;
const detailsSchema = z.object({ authenticationErrorDetail: z.string() });

const conditional = (condition: Condition) =>
  condition === 'always' ? {} : { conditions: { ifNoneMatch: '*' } };

const permissionText = (rights: string, role: string) =>
  `a signature with ${rights}, or the role Storage Blob Data ${role}`;

export class AzureContainer implements Bucket {
  readonly minPartBytes = 8 * MIB;
  readonly maxParts = 50_000;
  readonly partConcurrency = 4;
  readonly permissions = {
    list: permissionText('list', 'Reader'),
    read: permissionText('read', 'Reader'),
    write: permissionText('write', 'Contributor'),
    delete: permissionText('delete', 'Contributor'),
    abort: permissionText('write and delete', 'Contributor'),
  };

  /** Premium and older accounts have no tiers, and refuse a request that names one. */
  readonly tiers = { hot: 'Hot', cold: ['Cool', 'Cold'] };

  constructor(private readonly container: ContainerClient) {}

  async put(key: string, bytes: Buffer, condition: Condition, tier?: string): Promise<void> {
    // Put Blob verifies the data against this hash as well as storing it.
    const blobHTTPHeaders = { blobContentMD5: md5Of(bytes) };
    const options = { blobHTTPHeaders, tier, ...conditional(condition) };
    const { contentMD5 } = await this.blob(key).upload(bytes, bytes.length, options);
    if (!contentMD5 || blobHTTPHeaders.blobContentMD5.equals(contentMD5)) return;
    await this.delete(key);
    throw new RestError('The stored hash differs.', { statusCode: 400, code: 'Md5Mismatch' });
  }

  beginParts(key: string, tier?: string): Promise<MultipartUpload> {
    const blob = this.blob(key);
    // Unique, so that a late block of an aborted upload cannot join the next upload to this key.
    const upload = randomBytes(8).toString('hex');
    const ids: string[] = [];
    return Promise.resolve({
      async send({ index, bytes }) {
        const id = (ids[index] = btoa(upload + String(index).padStart(5, '0')));
        await blob.stageBlock(id, bytes, bytes.length, { transactionalContentMD5: md5Of(bytes) });
      },
      async complete() {
        await blob.commitBlockList(ids, { tier });
      },
      abort: () => this.discardBlocks(key),
    });
  }

  async copy(from: string, to: string, condition: Condition, tier?: string): Promise<void> {
    const source = this.blob(from).url;
    const settle = () =>
      this.settled(to).catch((error: unknown) => {
        throw error instanceof RestError && error.statusCode === 404 ? stalledCopy(to) : error;
      });
    const poller = await this.blob(to)
      .beginCopyFromURL(source, { tier, ...conditional(condition) })
      .catch(async (error: unknown) => {
        // The existing blob may be this same copy, from an attempt whose response was lost.
        const response = error instanceof Error && this.errorResponseOf(error);
        if (response && isTaken(response)) await settle();
        throw error;
      });
    if (poller.getResult()?.copyStatus !== 'success' || isSigned(source)) await settle();
  }

  async size(key: string): Promise<number> {
    return (await this.settled(key)).contentLength ?? 0;
  }

  async tierOf(key: string): Promise<string | undefined> {
    return (await this.blob(key).getProperties()).accessTier;
  }

  async get(key: string) {
    return (await this.blob(key).download()).readableStreamBody;
  }

  list(prefix: string, page?: string) {
    return this.listing({ prefix }, page);
  }

  async delete(key: string): Promise<void> {
    await this.blob(key).delete();
  }

  async unfinished(prefix: string): Promise<UnfinishedUpload[]> {
    const all = await this.allKeys({ prefix, includeUncommitedBlobs: true });
    const whole = new Set(await this.allKeys({ prefix }));
    return all
      .filter((key) => !whole.has(key))
      .map((key) => ({ key, abort: () => this.discardBlocks(key) }));
  }

  errorResponseOf(error: Error): ErrorResponse | undefined {
    const { name, message } = error;
    if (/^(CredentialUnavailable|(Aggregate)?Authentication)/.test(name)) {
      return { code: name, message };
    }
    if (!(error instanceof RestError) || (error.statusCode ?? 0) < 300) return undefined;
    const headers = error.response?.headers;
    const reason = detailsSchema.safeParse(error.details).data?.authenticationErrorDetail;
    const header = /<HeaderName>([\w-]+)</.exec(error.response?.bodyAsText ?? '')?.[1];
    return {
      status: error.statusCode,
      code: headers?.get('x-ms-error-code') ?? error.code,
      // After its first sentence, the reason quotes the string that was signed.
      message: [message.split('\n')[0], reason?.split(/[:'[]/)[0] ?? header].join(' ').trim(),
      retryAfter: headers?.get('retry-after'),
    };
  }

  private blob(key: string) {
    return this.container.getBlockBlobClient(key);
  }

  /**
   * Returns a blob's properties once any copy into it has finished. A copy within one account is
   * usually synchronous, but Azure may continue it in the background behind an empty blob. This
   * waits for such a blob, and deletes it if the copy failed. Every existence check goes through
   * here, so it also finishes the copies of a killed pull.
   */
  private async settled(key: string): Promise<BlobGetPropertiesResponse> {
    const blob = this.blob(key);
    let progress = { made: '', at: performance.now() };
    for (;;) {
      const properties = await blob.getProperties();
      const { copySource = '', copyStatus, copyProgress = '', etag } = properties;
      if (!copySource.includes(METADATA_FOLDER)) return properties;
      if (copyStatus === 'success') {
        // A blob exposes its copy source, SAS signature included, until its headers are set.
        if (isSigned(copySource)) await blob.setHTTPHeaders(headersOf(properties));
        return properties;
      }
      if (copyStatus !== 'pending') {
        await blob.delete({ conditions: { ifMatch: etag } });
        continue;
      }
      if (copyProgress !== progress.made) progress = { made: copyProgress, at: performance.now() };
      if (performance.now() - progress.at > IDLE_TIMEOUT_MS) throw stalledCopy(key);
      await sleep(COPY_POLL_MS);
    }
  }

  /** Reads every page: Azure may return a short or empty page however few blobs there are. */
  private async allKeys(options: ListOptions, page?: string): Promise<string[]> {
    const { keys, nextPage } = await this.listing(options, page);
    return nextPage ? [...keys, ...(await this.allKeys(options, nextPage))] : keys;
  }

  private async listing(options: ListOptions, continuationToken?: string) {
    const pages = this.container.listBlobsByHierarchy('/', options).byPage({ continuationToken });
    for await (const { segment, continuationToken: nextPage } of pages) {
      const entries = [...segment.blobItems, ...(segment.blobPrefixes ?? [])];
      return { keys: entries.map(({ name }) => name), nextPage };
    }
    return { keys: [] };
  }

  /** Azure discards uncommitted blocks only when their blob is written. */
  private async discardBlocks(key: string): Promise<void> {
    await this.blob(key).commitBlockList([]);
    await this.delete(key);
  }
}

const isSigned = (url: string) => /[?&]sig=/.test(url);

/** `setHTTPHeaders` clears any header that it is not given, so all are passed back. */
const headersOf = (properties: BlobGetPropertiesResponse) => ({
  blobCacheControl: properties.cacheControl,
  blobContentDisposition: properties.contentDisposition,
  blobContentEncoding: properties.contentEncoding,
  blobContentLanguage: properties.contentLanguage,
  blobContentMD5: properties.contentMD5,
  blobContentType: properties.contentType,
});

const stalledCopy = (key: string) =>
  new Failure('destination.unavailable', `Azure has not finished copying ${key} into place.`);
