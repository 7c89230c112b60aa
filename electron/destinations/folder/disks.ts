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

export function explainMkdirError(error: unknown, folder: string): unknown {
  return codeOf(error) === 'EACCES' && LINUX_MOUNT_POINT.test(folder)
    ? notConnected(folder)
    : error;
}
