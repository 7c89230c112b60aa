import { randomBytes } from 'node:crypto';
import { mkdir, readdir, realpath } from 'node:fs/promises';
import { join } from 'node:path';
import { Failure, messageOf } from '../../../shared/failure.ts';
import { sha256Of } from '../../destinations/signed-receipt.ts';
import { removePath, removeTemporary } from '../../platform/busy-files.ts';
import { tryLock } from '../../platform/lock.ts';
import type { App } from '../app.ts';

// A query may copy data: from a bucket, into another encoding, or to spill from memory. The copies
// are in the state folder, and last only as long as the query, or until a prune of their destination.

const rootOf = ({ home }: App) => join(home, 'query-scratch');
const prefixOf = (destination: string) => `${sha256Of(destination).slice(0, 16)}-`;
const lockFor = (name: string) => tryLock(`query scratch ${name}`);

export interface Scratch {
  folder: string;
  remove: () => Promise<void>;
}

export async function newScratch(app: App, destination: string): Promise<Scratch> {
  await removeScratch(app);
  const name = prefixOf(destination) + randomBytes(8).toString('hex');
  const release = await lockFor(name);
  try {
    await mkdir(join(rootOf(app), name), { recursive: true, mode: 0o700 });
    const folder = await realpath(join(rootOf(app), name));
    return { folder, remove: () => removeTemporary(folder).finally(release) };
  } catch (error) {
    await release?.();
    throw new Failure('state.unwritable', `A query needs room in ${app.home}.`, {
      details: messageOf(error),
    });
  }
}

/** Removes what killed queries left, and with `destination`, also what running ones hold of it. */
export async function removeScratch(app: App, destination?: string): Promise<void> {
  for (const name of await readdir(rootOf(app)).catch(() => [])) {
    const release = await lockFor(name);
    const folder = join(rootOf(app), name);
    // A prune promises that the data is gone, so it must fail if a copy stays.
    if (destination !== undefined && name.startsWith(prefixOf(destination)))
      await removePath(folder, { recursive: true }).finally(release);
    else if (release) await removeTemporary(folder).finally(release);
  }
}
