import { sha256Of } from '../signed-receipt.ts';
import { foldName, portableName } from './names.ts';
import { folderClaimPath } from './paths.ts';
import { claim, readWhole, type Store } from './store.ts';
import type { UsedNames } from './used-names.ts';

/** Leaves room for a file name and the destination's path in the 1,024 bytes of S3 and macOS. */
const MAX_FOLDER_BYTES = 600;

const claimPath = (path: string) => folderClaimPath(sha256Of(foldName(path)));

/**
 * The subfolders of a product's folder. A claim file records each one's original name, so that two
 * names which sanitise to the same path stay apart, and no folder takes a file's path.
 */
export class FolderTree {
  private readonly known = new Map<string, string>();

  constructor(
    private readonly store: Store,
    private readonly names: UsedNames,
    private readonly root: string,
  ) {}

  /** Folders that would make the path too long are left out. */
  async folderFor(folders: string[]): Promise<string> {
    let path = this.root;
    for (const name of folders) {
      if (Buffer.byteLength(`${path}/${portableName(name)}`) > MAX_FOLDER_BYTES) break;
      const key = JSON.stringify([path, name]);
      path = this.known.get(key) ?? (await this.take(path, name));
      this.known.set(key, path);
    }
    return path;
  }

  /** Whether the path is claimed as a folder, even one that is empty or has been moved away. */
  has(path: string): Promise<boolean> {
    return this.store.has(claimPath(path));
  }

  private async take(parent: string, name: string): Promise<string> {
    const { store, names } = this;
    const owner = Buffer.from(JSON.stringify(name));
    for (let attempt = 0; ; attempt++) {
      const suffix = attempt === 0 ? '' : sha256Of(`${attempt} ${name}`).slice(0, 8);
      const path = `${parent}/${portableName(name, suffix)}`;
      const holder = await readWhole(store, claimPath(path));
      if (holder?.equals(owner)) return path;
      if (holder || !names.take(path) || (await store.has(path))) continue;
      if (await claim(store, claimPath(path), owner)) return path;
    }
  }
}
