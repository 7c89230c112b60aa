import { Readable } from 'node:stream';
import {
  type CompletedPart,
  CopyObjectCommand,
  type S3,
  S3ServiceException,
  StorageClass,
} from '@aws-sdk/client-s3';
import { Failure } from '../../../shared/failure.ts';
import {
  type Action,
  type Bucket,
  type Condition,
  type ErrorResponse,
  md5Of,
  MIB,
  type MultipartCopy,
  type MultipartUpload,
  type UnfinishedUpload,
} from '../bucket/bucket.ts';
import type { Encryption } from './encryption.ts';
import type { Provider } from './providers.ts';
import { confirmed, responseIn } from './replies.ts';

/** One request may copy 5 GB, but the store would be silent for so long that it would time out. */
export const COPY_PART_BYTES = 64 * MIB;

interface OpenUpload {
  Bucket: string;
  Key: string;
  UploadId: string | undefined;
}

const conditional = (condition: Condition) => (condition === 'always' ? {} : { IfNoneMatch: '*' });

const permissionsOf = ({ permission }: Provider): Record<Action, string> => ({
  list: permission ?? 's3:ListBucket',
  read: permission ?? 's3:GetObject',
  write: permission ?? 's3:PutObject',
  delete: permission ?? 's3:DeleteObject',
  abort: permission ?? 's3:AbortMultipartUpload',
});

export class S3Bucket implements Bucket {
  readonly minPartBytes = 8 * MIB;
  readonly maxParts = 10_000;
  readonly partConcurrency = 4;
  readonly writeAdvice =
    "If the bucket's policy demands encryption, set the destination's encryption and KMS key to match.";
  readonly permissions;
  readonly equalPartBytes;
  readonly mayIgnoreCopyCondition;
  readonly tiers;

  constructor(
    private readonly client: S3,
    private readonly name: string,
    private readonly provider: Provider,
    private readonly encryption: Encryption,
  ) {
    this.permissions = permissionsOf(provider);
    this.equalPartBytes = provider.equalPartBytes;
    this.mayIgnoreCopyCondition = provider.mayIgnoreCopyCondition;
    this.tiers = provider.tiers;
  }

  async put(key: string, bytes: Buffer, condition: Condition, tier?: string): Promise<void> {
    const object = { ...this.newObject(key, tier), ...this.body(bytes) };
    await this.client.putObject({ ...object, ...conditional(condition) });
  }

  async beginParts(key: string, tier?: string): Promise<MultipartUpload> {
    const upload = await this.begin(key, tier);
    const Parts: CompletedPart[] = [];
    return {
      send: async ({ index, bytes }) => {
        const PartNumber = index + 1;
        const part = await this.client.uploadPart({ ...upload, PartNumber, ...this.body(bytes) });
        Parts[index] = this.completed(PartNumber, part);
      },
      complete: () => this.complete(upload, Parts, 'always'),
      abort: () => this.abort(upload),
    };
  }

  async copy(from: string, to: string, condition: Condition, tier?: string): Promise<void> {
    const header = condition === 'if-absent' && this.provider.copyConditionHeader;
    const request = { ...this.newObject(to, tier), ...this.source(from) };
    const command = new CopyObjectCommand({ ...request, ...(!header && conditional(condition)) });
    command.middlewareStack.add(
      (next) => (args) => {
        if (header) (args.request as { headers: Record<string, string> }).headers[header] = '*';
        return next(args);
      },
      { step: 'build' },
    );
    await confirmed(this.client.send(command).then((reply) => reply.CopyObjectResult));
  }

  async beginCopy(
    from: string,
    to: string,
    size: number,
    tier?: string,
  ): Promise<MultipartCopy | undefined> {
    if (size <= COPY_PART_BYTES) return undefined;
    const step = Math.max(COPY_PART_BYTES, Math.ceil(size / this.maxParts));
    const upload = await this.begin(to, tier);
    const Parts: CompletedPart[] = [];
    return {
      parts: Array.from({ length: Math.ceil(size / step) }, (_, index) => async () => {
        const PartNumber = index + 1;
        const CopySourceRange = `bytes=${index * step}-${Math.min(PartNumber * step, size) - 1}`;
        const part = { ...upload, ...this.source(from), PartNumber, CopySourceRange };
        const result = this.client.uploadPartCopy(part).then((reply) => reply.CopyPartResult);
        Parts[index] = this.completed(PartNumber, await confirmed(result));
      }),
      complete: async (condition) => {
        await this.complete(upload, Parts, condition);
        // A pull killed during this same copy may have left an upload open under this key.
        const prefix = this.provider.listsOnlyFolders ? to.replace(/[^/]*$/, '') : to;
        const open = await this.openUploads(prefix).catch(() => []);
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

  async tierOf(key: string): Promise<string | undefined> {
    return (await this.client.headObject(this.at(key))).StorageClass;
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

  private newObject(key: string, tier?: string) {
    const named = Object.values(StorageClass).find((each) => each === tier);
    return { ...this.at(key), ...this.encryption, StorageClass: named };
  }

  /** The SDK computes a named checksum itself. */
  private body(Body: Buffer) {
    const { checksum } = this.provider;
    return checksum
      ? { Body, ChecksumAlgorithm: checksum }
      : { Body, ContentMD5: md5Of(Body).toString('base64') };
  }

  private completed(PartNumber: number, { ETag, ChecksumCRC32 }: CompletedPart): CompletedPart {
    return { PartNumber, ETag, ...(this.provider.checksum && { ChecksumCRC32 }) };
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

  private async begin(key: string, tier?: string): Promise<OpenUpload> {
    const object = { ...this.newObject(key, tier), ChecksumAlgorithm: this.provider.checksum };
    const { UploadId } = await this.client.createMultipartUpload(object);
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
