import { randomBytes } from 'node:crypto';
import fs, { type FileHandle } from 'node:fs/promises';
import { dirname } from 'node:path';
import { codeOf } from '../../shared/failure.ts';
import { removeTemporary, renamePath, retryWhileBusy } from './busy-files.ts';

/** How file systems, shares above all, say that they cannot do something. */
const UNSUPPORTED = ['EINVAL', 'ENOTSUP', 'EOPNOTSUPP', 'ENOSYS', 'EPERM', 'EACCES'];
const NO_FOLDER_SYNC = [...UNSUPPORTED, 'EBADF', 'EISDIR'];

/** Creates a new file at `path`, with the permissions that it is to keep. */
type CreateFile = (path: string) => Promise<FileHandle>;

const ignoring = (codes: string[]) => (error: unknown) => {
  if (!codes.includes(codeOf(error) ?? '')) throw error;
};

/** Replaces a file atomically: after a crash or power cut, it has the old content or the new. */
export async function replaceFile(
  given: string,
  content: string | Buffer,
  mode = 0o600,
): Promise<void> {
  const path = await fs.realpath(given).catch(() => given);
  const old = await fs.stat(path).catch(() => undefined);
  await replaceThrough(path, content, (temporary) =>
    openAnd(temporary, mode, async (file) => {
      if (old) await file.chown(old.uid, old.gid).catch(ignoring(UNSUPPORTED));
      await file.chmod(mode).catch(ignoring(UNSUPPORTED));
    }),
  );
}

/** Like `replaceFile`, for a file that only this user may read, whatever its folder allows. */
export async function replacePrivateFile(given: string, content: string | Buffer): Promise<void> {
  if (process.platform !== 'win32') return replaceFile(given, content, 0o600);
  const { createOwnerOnly } = await import('./windows/acl.ts');
  const path = await fs.realpath(given).catch(() => given);
  await replaceThrough(path, content, (temporary) => {
    createOwnerOnly(temporary);
    return reopen(temporary);
  });
}

/** Writes a temporary file beside `path`, and renames it. */
export async function replaceThrough(
  path: string,
  content: string | Buffer,
  create: CreateFile,
): Promise<void> {
  const temporary = `${path}.${randomBytes(5).toString('hex')}`;
  try {
    const file = await create(temporary);
    try {
      await file.writeFile(content);
      await file.sync();
    } finally {
      await file.close();
    }
    await renamePath(temporary, path);
  } catch (error) {
    await removeTemporary(temporary);
    throw error;
  }
  await syncFolder(dirname(path));
}

/** Creates a file, and closes it again if `prepare` throws. */
export async function openAnd(
  path: string,
  mode: number,
  prepare: (file: FileHandle) => Promise<void>,
): Promise<FileHandle> {
  const file = await fs.open(path, 'wx', mode);
  try {
    await prepare(file);
    return file;
  } catch (error) {
    await file.close();
    throw error;
  }
}

/** Opens an existing file for writing. */
export const reopen = (path: string) => retryWhileBusy(() => fs.open(path, 'r+'));

/**
 * Fsyncs a folder's entries, where that can be done. Windows journals them and cannot open a
 * folder, and Samba refuses. An I/O error still throws.
 */
export async function syncFolder(path: string): Promise<void> {
  if (process.platform === 'win32') return;
  const folder = await fs.open(path, 'r').catch(ignoring(NO_FOLDER_SYNC));
  try {
    await folder?.sync().catch(ignoring(NO_FOLDER_SYNC));
  } finally {
    await folder?.close();
  }
}
