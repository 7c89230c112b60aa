import { type FileHandle, realpath, stat } from 'node:fs/promises';
import { codeOf } from '../../shared/failure.ts';
import { mayBeBusy } from './busy-files.ts';
import { openAnd, reopen, replaceThrough } from './durable.ts';

/**
 * Gives an existing file new content, and keeps its owner, group and mode, or on Windows its ACL.
 * That is atomic, unless this user could not give a new file the same owner and group, or on
 * Windows a program keeps the file open. Then it is overwritten in place.
 */
export async function rewriteFile(given: string, content: Buffer): Promise<void> {
  const path = await realpath(given);
  try {
    await replaceThrough(path, content, (temporary) => createLike(path, temporary));
  } catch (error) {
    if (codeOf(error) !== 'EPERM' && codeOf(error) !== 'EACCES' && !mayBeBusy(error)) throw error;
    await overwrite(path, content);
  }
}

async function createLike(model: string, path: string): Promise<FileHandle> {
  if (process.platform === 'win32') {
    const { createWithAclOf } = await import('./windows/acl.ts');
    createWithAclOf(model, path);
    return reopen(path);
  }
  const { uid, gid, mode } = await stat(model);
  // Private until it has its group, since the mode may let a group read it.
  return openAnd(path, 0o600, async (file) => {
    await file.chown(uid, gid);
    await file.chmod(mode & 0o777);
  });
}

async function overwrite(path: string, content: Buffer): Promise<void> {
  const file = await reopen(path);
  try {
    await file.writeFile(content);
    await file.truncate(content.length);
    await file.sync();
  } finally {
    await file.close();
  }
}
