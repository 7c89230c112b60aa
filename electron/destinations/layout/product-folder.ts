import type { ProductName } from '../../../shared/model/pull.ts';
import { sha256Of } from '../signed-receipt.ts';
import { foldName, portableName } from './names.ts';
import { folderClaimPath, METADATA_FOLDER } from './paths.ts';
import { claim, type Store } from './store.ts';

/**
 * Returns `<producer>/<topic>`. The first product to claim a folder keeps it, and a later one whose
 * name collides gets a hash suffix.
 */
export async function productFolder(store: Store, product: ProductName): Promise<string> {
  const take = async (parent: string, name: string, owner: string) => {
    const plain = parent + portableName(name);
    const key = foldName(plain);
    const path = folderClaimPath(sha256Of(key));
    const free = key !== METADATA_FOLDER && (await claim(store, path, Buffer.from(owner)));
    return free ? plain : parent + portableName(name, sha256Of(owner).slice(0, 8));
  };
  const producer = await take('', product.producer, product.producer);
  return take(`${producer}/`, product.topic, product.id);
}
