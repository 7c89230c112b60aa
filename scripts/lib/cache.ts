import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { CACHE } from './paths.ts';

export function isCached(name: string): boolean {
  return existsSync(join(CACHE, name));
}

/**
 * Returns the named cache folder, creating it with `fill` if it is missing. It is built under a
 * temporary name and then renamed, so it is never seen half-filled and concurrent checkouts need
 * no lock.
 */
export async function cached(name: string, fill: (folder: string) => Promise<void>) {
  const folder = join(CACHE, name);
  if (isCached(name)) return folder;
  await mkdir(CACHE, { recursive: true });
  const draft = await mkdtemp(`${folder}.draft-`);
  try {
    await fill(draft);
    await rename(draft, folder);
  } catch (error) {
    if (!isCached(name)) throw error;
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
  return folder;
}
