import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { constants } from 'node:fs';
import { mkdir, open } from 'node:fs/promises';
import { createServer } from 'node:net';
import { homedir, userInfo } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf } from '../../shared/failure.ts';

// The kernel holds these locks for the process, so a killed holder leaves nothing to clear.
// They are shared by all of one user's processes and threads on this machine, and not re-entrant.

export type Release = () => Promise<void>;

const RETRY_MS = 25;
const O_EXLOCK = 0x20;

/** Takes the lock, or returns undefined if it is already held. */
export function tryLock(name: string): Promise<Release | undefined> {
  const digest = createHash('sha256').update(`${userId()}\n${name}`).digest('hex');
  const id = `lanyard-${digest.slice(0, 40)}`;
  if (process.platform === 'darwin') return lockFile(id);
  return lockAddress(process.platform === 'win32' ? `\\\\.\\pipe\\${id}` : `\0${id}`);
}

interface WaitOptions {
  signal?: AbortSignal;
  /** Called once, if the lock is not free at first. */
  onWait?: () => void;
}

export async function waitForLock(
  name: string,
  { signal, onWait }: WaitOptions = {},
): Promise<Release> {
  let release = await tryLock(name);
  if (!release) onWait?.();
  while (!release) {
    await sleep(RETRY_MS, undefined, { signal });
    release = await tryLock(name);
  }
  return release;
}

/** Waits for the lock, and holds it while `work` runs. */
export async function withLock<T>(
  name: string,
  work: () => Promise<T>,
  options?: WaitOptions,
): Promise<T> {
  const release = await waitForLock(name, options);
  try {
    return await work();
  } finally {
    await release();
  }
}

function userId(): string {
  return process.getuid ? String(process.getuid()) : userInfo().username;
}

async function lockAddress(address: string): Promise<Release | undefined> {
  const server = createServer((socket) => socket.destroy()).unref();
  try {
    await once(server.listen(address), 'listening');
  } catch (error) {
    if (codeOf(error) === 'EADDRINUSE') return undefined;
    throw error;
  }
  return async () => {
    await once(server.close(), 'close');
  };
}

async function lockFile(id: string): Promise<Release | undefined> {
  const folder = join(homedir(), 'Library', 'Caches', 'Lanyard', 'locks');
  await mkdir(folder, { recursive: true });
  try {
    const flags = constants.O_CREAT | constants.O_NONBLOCK | O_EXLOCK;
    const file = await open(join(folder, id), flags, 0o600);
    return () => file.close();
  } catch (error) {
    if (codeOf(error) === 'EAGAIN') return undefined;
    throw error;
  }
}
