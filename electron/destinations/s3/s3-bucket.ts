import { Readable } from 'node:stream';
import { type CompletedPart, type S3, S3ServiceException } from '@aws-sdk/client-s3';
import { Failure } from '../../../shared/failure.ts';
import {
  type Bucket,
  type Condition,
  type ErrorResponse,
  md5Of,
  MIB,
  type MultipartCopy,
  type MultipartUpload,
  type UnfinishedUpload,
} from '../bucket/bucket.ts';

/** One request may copy 5 GB, but the store would be silent for so long that it would time out. */
export const COPY_PART_BYTES = 64 * MIB;

interface OpenUpload {
  Bucket: string;
  Key: string;
  UploadId: string | undefined;
}

const conditional = (condition: Condition) => (condition === 'always' ? {} : { IfNoneMatch: '*' });
const body = (bytes: Buffer) => ({ Body: bytes, ContentMD5: md5Of(bytes).toString('base64') });

export class S3Bucket implements Bucket {
  readonly minPartBytes = 8 * MIB;
  readonly maxParts = 10_000;
  readonly partConcurrency = 4;
  readonly permissions = {
    list: 's3:ListBucket',
    read: 's3:GetObject',
    write: 's3:PutObject',
    delete: 's3:DeleteObject',
    abort: 's3:AbortMultipartUpload',
  };

  constructor(
    private readonly client: S3,
    private readonly name: string,
  ) {}

  async put(key: string, bytes: Buffer, condition: Condition): Promise<void> {
    await this.client.putObject({ ...this.at(key), ...body(bytes), ...conditional(condition) });
  }

  async beginParts(key: string): Promise<MultipartUpload> {
    const upload = await this.begin(key);
    const Parts: CompletedPart[] = [];
    return {
      send: async ({ index, bytes }) => {
        const PartNumber = index + 1;
        const { ETag } = await this.client.uploadPart({ ...upload, PartNumber, ...body(bytes) });
        Parts[index] = { PartNumber, ETag };
      },
      complete: () => this.complete(upload, Parts, 'always'),
      abort: () => this.abort(upload),
    };
  }

  async copy(from: string, to: string, condition: Condition): Promise<void> {
    const request = { ...this.at(to), ...this.source(from), ...conditional(condition) };
    await confirmed(this.client.copyObject(request).then((reply) => reply.CopyObjectResult));
  }

  async beginCopy(from: string, to: string, size: number): Promise<MultipartCopy | undefined> {
    if (size <= COPY_PART_BYTES) return undefined;
    const step = Math.max(COPY_PART_BYTES, Math.ceil(size / this.maxParts));
    const upload = await this.begin(to);
    const Parts: CompletedPart[] = [];
    return {
      parts: Array.from({ length: Math.ceil(size / step) }, (_, index) => async () => {
        const PartNumber = index + 1;
        const CopySourceRange = `bytes=${index * step}-${Math.min(PartNumber * step, size) - 1}`;
        const part = { ...upload, ...this.source(from), PartNumber, CopySourceRange };
        const result = this.client.uploadPartCopy(part).then((reply) => reply.CopyPartResult);
        Parts[index] = { PartNumber, ETag: await confirmed(result) };
      }),
      complete: async (condition) => {
        await this.complete(upload, Parts, condition);
        // A pull killed during this same copy may have left an upload open under this key.
        const open = await this.openUploads(to).catch(() => []);
        await Promise.allSettled(open.filter(({ key }) => key === to).map((each) => each.abort()));
      },
      abort: () => this.abort(upload),
    };
  }

  async size(key: string): Promise<number> {
    try {
      return (await this.client.headObject(this.at(key))).ContentLength ?? 0;
    } catch (error) {
      // A HEAD response has no body to explain the error, so repeat the request as a GET.
      const status = error instanceof Error ? this.errorResponseOf(error)?.status : undefined;
      if (status === 400 || status === 403) (await this.get(key))?.destroy();
      throw error;
    }
  }

  async get(key: string): Promise<Readable | undefined> {
    const { Body } = await this.client.getObject(this.at(key));
    return Body instanceof Readable ? Body : undefined;
  }

  async list(Prefix: string, ContinuationToken?: string) {
    const query = { Bucket: this.name, Prefix, Delimiter: '/', ContinuationToken };
    const { Contents = [], CommonPrefixes = [], ...page } = await this.client.listObjectsV2(query);
    if (page.IsTruncated && !page.NextContinuationToken) {
      throw new Failure(
        'destination.unfit',
        `The bucket ${this.name} cannot be listed completely.`,
        {
          details: 'A reply to ListObjectsV2 was truncated, and had no continuation token',
        },
      );
    }
    const keys = [...Contents.map(({ Key }) => Key), ...CommonPrefixes.map((each) => each.Prefix)];
    return { keys: keys.flatMap((key) => key ?? []), nextPage: page.NextContinuationToken };
  }

  async delete(key: string): Promise<void> {
    await this.client.deleteObject(this.at(key));
  }

  async unfinished(prefix: string): Promise<UnfinishedUpload[]> {
    const found = await this.openUploads(prefix);
    if (found.length > 0) return found;
    // MinIO treats a prefix as a whole key. Without one it also lists other buckets' uploads, so
    // list everything and then query each matching key.
    const keys = new Set((await this.openUploads()).map(({ key }) => key));
    const below = [...keys].filter((key) => key.startsWith(prefix));
    return (await Promise.all(below.map((key) => this.openUploads(key)))).flat();
  }

  errorResponseOf(error: Error): ErrorResponse | undefined {
    const { name: code, message } = error;
    if (code.endsWith('ProviderError')) return { code: 'CredentialsProviderError', message };
    const { status, headers } = responseIn(error);
    if (status === undefined || (status < 300 && !(error instanceof S3ServiceException))) {
      return undefined;
    }
    const region = headers?.['x-amz-bucket-region'] ?? /expecting '([\w-]+)'/.exec(message)?.[1];
    return { status, code, message, region, retryAfter: headers?.['retry-after'] };
  }

  private at(Key: string) {
    return { Bucket: this.name, Key };
  }

  private source(key: string) {
    return { CopySource: `${this.name}/${key.split('/').map(encodeURIComponent).join('/')}` };
  }

  /** Lists only the first thousand, which is far more than pulls leave open. */
  private async openUploads(Prefix?: string): Promise<UnfinishedUpload[]> {
    const { Uploads = [] } = await this.client.listMultipartUploads({ Bucket: this.name, Prefix });
    return Uploads.map(({ Key = '', UploadId }) => ({
      key: Key,
      abort: () => this.abort({ ...this.at(Key), UploadId }),
    }));
  }

  private async begin(key: string): Promise<OpenUpload> {
    const { UploadId } = await this.client.createMultipartUpload(this.at(key));
    return { ...this.at(key), UploadId };
  }

  private async complete(upload: OpenUpload, Parts: CompletedPart[], condition: Condition) {
    const whole = { ...upload, MultipartUpload: { Parts }, ...conditional(condition) };
    try {
      await confirmed(this.client.completeMultipartUpload(whole));
    } catch (error) {
      if (!(error instanceof Error) || error.name !== 'ConditionalRequestConflict') throw error;
      // After this conflict, unlike any other, S3 requires a new upload rather than a retry.
      throw new Failure('bucket.upload-lost', `Another write to ${upload.Key} got in the way.`);
    }
  }

  private async abort(upload: OpenUpload): Promise<void> {
    await this.client.abortMultipartUpload(upload);
  }
}

/** A non-XML reply, such as a gateway's error page, gives a plain Error with these fields. */
function responseIn({
  $metadata,
  $response,
}: Error & Partial<Pick<S3ServiceException, '$metadata' | '$response'>>) {
  return {
    status: $metadata?.httpStatusCode ?? $response?.statusCode,
    headers: $response?.headers,
  };
}

/**
 * S3 sends status 200 before it has copied or assembled anything. The SDK notices a later failure
 * only if the body is empty or ends in `</Error>`, so only an ETag counts as success.
 */
async function confirmed(result: Promise<{ ETag?: string } | undefined>): Promise<string> {
  try {
    const { ETag } = (await result) ?? {};
    if (ETag) return ETag;
  } catch (error) {
    // An error with status 200 means that the body could not be parsed.
    if (!(error instanceof Error) || responseIn(error).status !== 200) throw error;
  }
  throw new Failure('destination.unavailable', 'The store began a write, and did not confirm it.');
}
