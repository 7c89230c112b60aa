import type { Destination } from '../../destinations/destination.ts';
import { tryProductLock } from './product-lock.ts';

/**
 * Removes what killed pulls left staged, for every product that is not being pulled on this machine.
 * Returns whether there was any. Only a full disk justifies this: normally such data is removed after
 * a commit, which has by then stopped any pull on another machine that still owns it.
 */
export async function reclaimSpace(destination: Destination): Promise<boolean> {
  let freed = false;
  try {
    for (const id of await destination.products()) {
      const release = await tryProductLock(id, destination);
      if (!release) continue;
      try {
        const last = await destination.lastNumber(id);
        if (await destination.files?.removeUncommitted(id, last)) freed = true;
      } finally {
        await release();
      }
    }
  } catch {
    // The caller reports the full disk.
  }
  return freed;
}
