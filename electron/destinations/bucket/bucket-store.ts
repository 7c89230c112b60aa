import { Failure } from '../../../shared/failure.ts';
import { formatBytes } from '../../../shared/text/format.ts';
import { stagingFolder } from '../layout/paths.ts';
import type { Caveat, ListOptions, Store, Upload } from '../layout/store.ts';
import { type BucketAddress, MAX_KEY_BYTES } from './address.ts';
import { BucketUpload, InFlight, maxFileBytes } from './bucket-upload.ts';
import type { Bucket, Condition, ErrorResponse, UnfinishedUpload } from './bucket.ts';
import { copyInParts } from './copy-in-parts.ts';
import { isAbsent, isUnsupported } from './explain.ts';
import { type Behaviour, probe, probeName, writeIfAbsent } from './probe.ts';
import type { Requests } from './requests.ts';

const STAGING = new RegExp(`^${stagingFolder('[^/]+')}$`);

const nullIfAbsent = (response: ErrorResponse) => (isAbsent(response) ? null : undefined);

/**
 * A prefix in a bucket. Data is staged as complete objects and then copied server-side. Leaving an
 * upload open under its final name would save that copy, but every cloud discards open uploads
 * after some days, and a position must never depend on data that can expire.
 */
export class BucketStore implements Store {
  readonly address: string;
  private readonly prefix: string;
  private readonly inFlight = new InFlight();
  /** Open uploads found while listing staging, by key, so that `remove` can abort them. */
  private readonly unfinished = new Map<string, UnfinishedUpload[]>();
  private probed?: Promise<Behaviour>;

  constructor(
    { text, prefix }: BucketAddress,
    private readonly bucket: Bucket,
    private readonly requests: Requests,
  ) {
    this.address = text;
    this.prefix = prefix;
  }

  async create(path: string, bytes: Buffer): Promise<boolean> {
    const key = this.prefix + path;
    const { writes } = await this.behaviour();
    if (writes !== 'honoured' && (await this.has(path))) return false;
    return this.ifAbsent(writes, (condition) => this.bucket.put(key, bytes, condition));
  }

  upload(path: string, size?: number): Upload {
    const { bucket, requests, inFlight } = this;
    const limit = maxFileBytes(bucket);
    if (size !== undefined && size > limit) {
      throw new Failure(
        'destination.full',
        `A file of ${formatBytes(size)} is too large for ${this.address}, where the limit is ${formatBytes(limit)}.`,
        { next: 'Pull this product into a folder. Nothing is lost.' },
      );
    }
    const tier = async () => (await this.behaviour()).tiers?.staged;
    return new BucketUpload({ bucket, requests, inFlight, tier }, this.prefix + path, size);
  }

  async move(from: string, to: string): Promise<'moved' | 'taken' | 'gone'> {
    // Some stores that honour the condition on a write ignore it on a copy, so look first.
    const [size, isThere] = await Promise.all([this.size(from), this.has(to)]);
    if (size === null) return 'gone';
    if (isThere) return 'taken';
    try {
      if (!(await this.copy(this.prefix + from, this.prefix + to, size))) return 'taken';
    } catch (error) {
      // Another pull that has just opened may have delivered it and removed the source.
      if (!(await this.has(from).catch(() => true))) return 'gone';
      throw error;
    }
    await this.remove(from);
    return 'moved';
  }

  /** A no-op: a write that a bucket has acknowledged is already durable. */
  sync(): Promise<void> {
    return Promise.resolve();
  }

  async has(path: string): Promise<boolean> {
    return (await this.size(path)) !== null;
  }

  async read(path: string): Promise<AsyncIterable<Buffer> | undefined> {
    const body = await this.requests.run(
      'read',
      () => this.bucket.get(this.prefix + path),
      nullIfAbsent,
    );
    return body ? this.chunks(body) : undefined;
  }

  async list(
    folder: string,
    { finishedOnly }: ListOptions = {},
  ): Promise<{ name: string; isFolder: boolean }[]> {
    const prefix = this.prefix + (folder && `${folder}/`);
    const keys = new Set<string>();
    let page: string | undefined;
    do {
      const listing = await this.requests.run('list', () => this.bucket.list(prefix, page));
      for (const key of listing.keys) keys.add(key);
      page = listing.nextPage;
    } while (page);
    if (STAGING.test(folder) && !finishedOnly) {
      for (const key of await this.findUnfinished(prefix)) keys.add(key);
    }
    return [...keys]
      .map((key) => ({
        name: key.slice(prefix.length).replace(/\/$/, ''),
        isFolder: key.endsWith('/'),
      }))
      .filter(({ name }) => name !== ''); // Consoles mark a folder with an object of its name.
  }

  async remove(path: string): Promise<void> {
    const key = this.prefix + path;
    const gone = ({ status }: ErrorResponse) => (status === 404 ? null : undefined);
    for (const upload of this.unfinished.get(key) ?? []) {
      await this.requests.run<unknown>('abort', () => upload.abort(), gone);
    }
    this.unfinished.delete(key);
    await this.requests.run<unknown>('delete', () => this.bucket.delete(key), nullIfAbsent);
  }

  /** Deletes a key that does not exist, which needs the same permission as one that does. */
  async requireRemovable(folder: string): Promise<void> {
    try {
      await this.remove(`${folder}/${probeName()}`);
    } catch (error) {
      const { code, details } = Failure.from(error);
      if (code !== 'destination.denied') throw error;
      throw new Failure(code, `These credentials may not delete in ${this.address}/${folder}.`, {
        next: 'Use credentials that may delete delivered files, which a pull does not need.',
        details,
      });
    }
  }

  async caveat(): Promise<Caveat | undefined> {
    const { writes, copies } = await this.behaviour();
    if (writes !== 'honoured') {
      const message = `${this.address} cannot refuse a write to a name that is taken, so Lanyard checks before each write. One pull at a time still delivers everything once, but two at once may both continue and overwrite each other's receipts and files.`;
      return { about: 'writes', message };
    }
    if (copies === 'honoured') return undefined;
    const message = `${this.address} cannot refuse a copy to a name that is taken, so Lanyard checks just before it delivers each file. Pulls cannot harm each other, but a file that another program creates under that name at the same moment would be overwritten.`;
    return { about: 'copies', message };
  }

  close(): Promise<void> {
    this.requests.close();
    return Promise.resolve();
  }

  /**
   * Also checks the key's length: every delivery path passes here before its receipt is written.
   */
  private async size(path: string): Promise<number | null> {
    if (Buffer.byteLength(this.prefix + path) > MAX_KEY_BYTES) {
      throw new Failure('destination.invalid', `${path} is too long for ${this.address}.`, {
        next: `A bucket holds paths of up to ${MAX_KEY_BYTES} bytes. Choose a shorter prefix, or a folder.`,
      });
    }
    return this.requests.run('read', () => this.bucket.size(this.prefix + path), nullIfAbsent);
  }

  private async copy(from: string, to: string, size: number): Promise<boolean> {
    const { bucket, requests } = this;
    const { writes, copies, tiers } = await this.behaviour();
    // Name the tier, since a copy may otherwise keep that of its source.
    const tier = tiers?.delivered;
    const multipart = await requests.run('write', async () =>
      bucket.beginCopy?.(from, to, size, tier),
    );
    if (!multipart)
      return this.ifAbsent(copies, (condition) => bucket.copy(from, to, condition, tier));
    const complete = () => this.ifAbsent(writes, (condition) => multipart.complete(condition));
    return copyInParts({ bucket, requests }, multipart, complete);
  }

  /** False if the name was taken. */
  private async ifAbsent(
    support: Behaviour['writes'],
    write: (condition: Condition) => Promise<void>,
  ): Promise<boolean> {
    const result = support === 'unsupported' ? support : await writeIfAbsent(this.requests, write);
    if (result === 'unsupported') await this.requests.run('write', () => write('always'));
    return result !== 'taken';
  }

  private behaviour(): Promise<Behaviour> {
    return (this.probed ??= probe(this.bucket, this.requests, this.prefix).catch(
      (error: unknown) => {
        this.probed = undefined;
        throw error;
      },
    ));
  }

  private async findUnfinished(prefix: string): Promise<string[]> {
    // Without permission to list open uploads, leave them to the bucket's lifecycle rule.
    const uploads = await this.requests.run(
      'list',
      async () => (await this.bucket.unfinished?.(prefix)) ?? [],
      (response) => (response.status === 403 || isUnsupported(response) ? [] : undefined),
    );
    for (const { key } of uploads) {
      this.unfinished.set(
        key,
        uploads.filter((upload) => upload.key === key),
      );
    }
    return uploads.map(({ key }) => key);
  }

  private async *chunks(body: AsyncIterable<Buffer | string>): AsyncIterable<Buffer> {
    const reader = body[Symbol.asyncIterator]();
    try {
      for (;;) {
        const next = await this.requests.once('read', () => reader.next());
        if (next.done) return;
        yield typeof next.value === 'string' ? Buffer.from(next.value) : next.value;
      }
    } finally {
      await reader.return?.();
    }
  }
}
