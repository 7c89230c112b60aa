import fs from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf } from '../../shared/failure.ts';

// Windows refuses to rename, replace or delete a file that is open elsewhere: in a virus scanner,
// an indexer, a sync client or another Lanyard. It gives the same codes as for a lack of permission.

const BUSY_CODES = new Set(['EPERM', 'EACCES', 'EBUSY', 'ENOTEMPTY']);
const MAX_WAIT_MS = 10_000;
const FIRST_DELAY_MS = 10;
const MAX_DELAY_MS = 250;

/** Whether the cause may be that another program has the file open. */
export function mayBeBusy(error: unknown): boolean {
  return process.platform === 'win32' && BUSY_CODES.has(codeOf(error) ?? '');
}

export async function retryWhileBusy<T>(work: () => Promise<T>): Promise<T> {
  let waited = 0;
  for (let delay = FIRST_DELAY_MS; ; delay = Math.min(delay * 2, MAX_DELAY_MS)) {
    try {
      return await work();
    } catch (error) {
      if (!mayBeBusy(error) || waited >= MAX_WAIT_MS) throw error;
    }
    await sleep(delay);
    waited += delay;
  }
}

export function renamePath(from: string, to: string): Promise<void> {
  return retryWhileBusy(() => fs.rename(from, to));
}

/** Does nothing if the path does not exist. */
export function removePath(path: string, { recursive = false } = {}): Promise<void> {
  return retryWhileBusy(() => fs.rm(path, { force: true, recursive }));
}

/** Removes a temporary file or folder if it can. Leaving one behind must not fail the work. */
export async function removeTemporary(path: string): Promise<void> {
  await removePath(path, { recursive: true }).catch(() => undefined);
}
