import fs from 'node:fs/promises';
import { dirname } from 'node:path';
import { codeOf, Failure } from '../../../shared/failure.ts';

/** Where Linux desktops mount a user's disks. Only root may create a folder there. */
const LINUX_MOUNT_POINT = /^(\/run)?\/media\/[^/]+(\/[^/]+)?$/;

const notConnected = (disk: string) =>
  new Failure('destination.unavailable', `No disk is connected at ${disk}.`);

/** Throws if `folder`, which is about to be created, is an absent drive, share or macOS volume. */
export async function requireNotDisk(folder: string): Promise<void> {
  const parent = dirname(folder);
  if (parent !== folder && !(process.platform === 'darwin' && parent === '/Volumes')) return;
  await fs.stat(folder).catch(() => {
    throw notConnected(folder);
  });
}

export async function explainMkdirError(error: unknown, folder: string): Promise<unknown> {
  const match = codeOf(error) === 'EACCES' && LINUX_MOUNT_POINT.exec(folder);
  if (!match) return error;
  // `/media/nas/out` is an ordinary folder if a disk is mounted at `/media/nas`.
  return match[2] && (await isMountPoint(dirname(folder))) ? error : notConnected(folder);
}

async function isMountPoint(folder: string): Promise<boolean> {
  const deviceOf = async (path: string) => (await fs.stat(path).catch(() => undefined))?.dev;
  const device = await deviceOf(folder);
  return device !== undefined && device !== (await deviceOf(dirname(folder)));
}
