import { randomBytes } from 'node:crypto';
import fs from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { codeOf } from '../../../shared/failure.ts';
import { removePath, removeTemporary, retryWhileBusy } from '../../platform/busy-files.ts';
import { syncFolder } from '../../platform/durable.ts';
import { destinationMissing } from '../destination.ts';
import { METADATA_FOLDER, PRODUCTS_FOLDER } from '../layout/paths.ts';
import type { Store, Upload } from '../layout/store.ts';
import { explainMkdirError, requireNotDisk } from './disks.ts';
import { explainFolderError } from './explain.ts';
import { FileUpload } from './file-upload.ts';

const READ_BYTES = 1024 * 1024;
/** libuv has no name for the error with which OneDrive and other cloud folders refuse a link. */
const NO_HARD_LINKS = new Set([
  'EPERM',
  'ENOTSUP',
  'EOPNOTSUPP',
  'ENOSYS',
  'EINVAL',
  'EISDIR',
  'UNKNOWN',
]);
/** Without hard links, `create` writes a folder that holds the content under this name. */
const WRAPPED = '.content';
const DRAFT = /^draft-[0-9a-f]+$/;
const MAX_CREATE_ATTEMPTS = 5;

const newDraft = (folder: string) => join(folder, `draft-${randomBytes(8).toString('hex')}`);

/** A folder on this machine, or on a share. */
export class FolderStore implements Store {
  readonly deniesOpenFiles = true;
  readonly address: string;
  private readonly productsFolder: string;
  /**
   * The destination folder, or preferably its `.lanyard/products`, once seen to exist. If it later
   * disappears, the destination was moved or unmounted, and recreating it would hide data under the
   * mount point.
   */
  private knownFolder?: string;

  constructor(folder: string) {
    this.address = resolve(folder);
    this.productsFolder = join(this.address, PRODUCTS_FOLDER);
  }

  create(path: string, bytes: Buffer): Promise<boolean> {
    return this.at(path, async (target) => {
      // A pull that has just opened takes this draft for a leftover, and may remove it.
      for (let attempt = 1; attempt < MAX_CREATE_ATTEMPTS; attempt++) {
        const created = await unlessAbsent(this.createFromDraft(target, bytes));
        if (created !== undefined) return created;
      }
      return this.createFromDraft(target, bytes);
    });
  }

  removeDrafts(folder: string): Promise<void> {
    return this.at(folder, async (target) => {
      for (const name of (await unlessAbsent(fs.readdir(target))) ?? []) {
        if (!DRAFT.test(name)) continue;
        // Renamed first, so that a wrapped draft cannot be put in place after it has been emptied.
        const doomed = newDraft(target);
        // A draft that is open elsewhere stays until the next pull.
        await fs.rename(join(target, name), doomed).catch(() => undefined);
        await removeTemporary(doomed);
      }
    });
  }

  requireWritable(): Promise<void> {
    return this.at('', async (target) => {
      let folder = target;
      while (dirname(folder) !== folder && !(await exists(folder))) folder = dirname(folder);
      // Only EROFS is trusted: on network shares, `access` often misjudges permissions.
      await fs.access(folder, fs.constants.W_OK).catch((error: unknown) => {
        if (codeOf(error) === 'EROFS') throw error;
      });
    });
  }

  upload(path: string): Upload {
    const target = join(this.address, path);
    const opened = this.inFolder(target, () => fs.open(target, 'w'));
    return new FileUpload(target, opened, (error) => explainFolderError(error, this.address));
  }

  // Uses rename rather than link and unlink: after a kill between those two, the file would be
  // delivered again if the user had moved it away. Receipts keep other pulls from using the name.
  move(from: string, to: string): Promise<'moved' | 'taken' | 'gone'> {
    return this.at(to, (target) =>
      // The name is checked on each try, since it may be taken during the wait.
      retryWhileBusy(async () => {
        if (await exists(target)) return 'taken';
        const moved = this.inFolder(target, () => fs.rename(join(this.address, from), target));
        return (await unlessAbsent(moved.then(() => 'moved' as const))) ?? 'gone';
      }),
    );
  }

  sync(folder: string): Promise<void> {
    return this.at(folder, (target) => unlessAbsent(syncFolder(target)));
  }

  has(path: string): Promise<boolean> {
    return this.at(path, exists);
  }

  read(path: string): Promise<AsyncIterable<Buffer> | undefined> {
    return this.at(path, async (target) => {
      const stats = await unlessAbsent(fs.stat(target));
      if (stats?.isDirectory() && path.startsWith(`${METADATA_FOLDER}/`))
        return this.read(`${path}/${WRAPPED}`);
      return stats?.isFile() ? this.chunks(target, stats.size) : undefined;
    });
  }

  list(folder: string): Promise<{ name: string; isFolder: boolean }[]> {
    return this.at(folder, async (target) => {
      const entries = await unlessAbsent(fs.readdir(target, { withFileTypes: true }));
      if (!entries) await this.requireKnownFolder();
      else if (folder.startsWith(PRODUCTS_FOLDER)) this.knownFolder = this.productsFolder;
      const listed = [];
      for (const entry of entries ?? []) {
        // On Windows, `readdir` calls every reparse point a link, and so every entry in OneDrive or
        // Dropbox. `lstat` tells those from real links.
        const kind = entry.isSymbolicLink()
          ? await unlessAbsent(fs.lstat(join(target, entry.name)))
          : entry;
        if (kind) listed.push({ name: entry.name, isFolder: kind.isDirectory() });
      }
      return listed;
    });
  }

  remove(path: string): Promise<void> {
    // Only Lanyard's own files can be wrapped in folders. A user's folder is never emptied.
    const recursive = path.startsWith(`${METADATA_FOLDER}/`);
    return this.at(path, (target) => removePath(target, { recursive }));
  }

  close(): Promise<void> {
    return Promise.resolve();
  }

  private async createFromDraft(target: string, bytes: Buffer): Promise<boolean> {
    const draft = newDraft(dirname(target));
    try {
      await this.inFolder(draft, () => writeDurably(draft, bytes));
      const created = (await tryLink(draft, target)) ?? (await createWrapped(target, bytes));
      await syncFolder(dirname(target));
      return created;
    } finally {
      await removeTemporary(draft);
    }
  }

  private async *chunks(target: string, size: number): AsyncIterable<Buffer> {
    try {
      const file = await retryWhileBusy(() => fs.open(target, 'r'));
      const highWaterMark = Math.min(size + 1, READ_BYTES);
      yield* file.createReadStream({ highWaterMark }) as AsyncIterable<Buffer>;
    } catch (error) {
      throw explainFolderError(error, this.address);
    }
  }

  /** On ENOENT, creates the parent of `path` and retries, since users may move deliveries away. */
  private async inFolder<T>(path: string, work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      if (codeOf(error) !== 'ENOENT') throw error;
    }
    await this.makeFolder(dirname(path));
    return work();
  }

  /**
   * Creates one level at a time: a recursive `mkdir` would recreate a parent that just vanished.
   */
  private async makeFolder(folder: string): Promise<void> {
    const parent = dirname(folder);
    if (parent !== folder && !(await exists(parent))) await this.makeFolder(parent);
    await this.requireKnownFolder();
    await requireNotDisk(folder);
    await fs.mkdir(folder).catch(async (error: unknown) => {
      if (codeOf(error) !== 'EEXIST' || !(await fs.stat(folder)).isDirectory())
        throw await explainMkdirError(error, folder);
    });
    if (folder === this.productsFolder) this.knownFolder = folder;
    await syncFolder(parent);
  }

  private async requireKnownFolder(): Promise<void> {
    const { knownFolder, productsFolder, address } = this;
    if (knownFolder !== undefined && !(await exists(knownFolder))) {
      throw destinationMissing(address, `${knownFolder} is gone`);
    }
    if (knownFolder === productsFolder) return;
    if (await exists(productsFolder)) this.knownFolder = productsFolder;
    else if (await exists(address)) this.knownFolder ??= address;
  }

  private async at<T>(path: string, work: (target: string) => Promise<T>): Promise<T> {
    try {
      return await work(join(this.address, path));
    } catch (error) {
      throw explainFolderError(error, this.address);
    }
  }
}

/**
 * Atomically gives `draft` the name `target`. Returns false if the name is taken, and undefined if
 * there are no hard links here, as on FAT, exFAT, some shares and cloud folders.
 */
function tryLink(draft: string, target: string): Promise<boolean | undefined> {
  return retryWhileBusy(async () => {
    try {
      await fs.link(draft, target);
      return true;
    } catch (error) {
      if (codeOf(error) === 'EEXIST') return false;
      if (NO_HARD_LINKS.has(codeOf(error) ?? '')) return undefined;
      throw error;
    }
  });
}

/** A rename replaces a file, but never a non-empty folder, so this wraps the content in a folder. */
async function createWrapped(target: string, bytes: Buffer): Promise<boolean> {
  if (await exists(target)) return false;
  const draft = newDraft(dirname(target));
  try {
    await fs.mkdir(draft);
    await writeDurably(join(draft, WRAPPED), bytes);
    await syncFolder(draft);
    return await retryWhileBusy(async () => {
      try {
        await fs.rename(draft, target);
        return true;
      } catch (error) {
        if (await exists(target)) return false;
        throw error;
      }
    });
  } finally {
    await removeTemporary(draft);
  }
}

async function writeDurably(path: string, bytes: Buffer): Promise<void> {
  const file = await fs.open(path, 'wx');
  try {
    await file.writeFile(bytes);
    await file.datasync();
  } finally {
    await file.close();
  }
}

async function exists(path: string): Promise<boolean> {
  return (await unlessAbsent(fs.lstat(path))) !== undefined;
}

async function unlessAbsent<T>(work: Promise<T>): Promise<T | undefined> {
  try {
    return await work;
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined;
    throw error;
  }
}
