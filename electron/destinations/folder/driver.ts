import { realpath, rmdir, stat } from 'node:fs/promises';
import { homedir } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import { Failure } from '../../../shared/failure.ts';
import type { Driver } from '../driver.ts';
import { METADATA_FOLDER } from '../layout/paths.ts';
import { storeDriver } from '../layout/store-driver.ts';
import { FolderStore } from './folder-store.ts';

const asStore = storeDriver(folderOf, ({ address }) => new FolderStore(address));

export const driver: Driver = {
  ...asStore,
  async test(access) {
    try {
      return await asStore.test(access);
    } finally {
      // `rmdir` removes only an empty folder, so never one that a pull is using.
      await rmdir(join(access.address, METADATA_FOLDER)).catch(() => undefined);
    }
  },
};

async function folderOf(typed: string): Promise<string> {
  if (typed.trim() === '') throw new Failure('destination.invalid', 'The destination is empty.');
  // Shells do not expand a tilde after "--to=".
  const folder = await realPathOf(resolve(typed.replace(/^~(?=$|[/\\])/, () => homedir())));
  const stats = await stat(folder).catch(() => undefined);
  if (stats && !stats.isDirectory()) {
    throw new Failure('destination.invalid', `${typed} is a file, not a folder.`);
  }
  return folder;
}

/** Resolves symlinks, even if the path does not exist yet, so that a folder has one address. */
async function realPathOf(path: string): Promise<string> {
  const parent = dirname(path);
  return realpath(path).catch(async () =>
    parent === path ? path : join(await realPathOf(parent), basename(path)),
  );
}
