import { Failure } from '../../../shared/failure.ts';
import type { Store } from './store.ts';

/** Removes a file that nothing needs any more. One that cannot be removed now fails no commit. */
export async function removeLeftover(store: Store, path: string): Promise<void> {
  try {
    await store.remove(path);
  } catch (error) {
    const { code } = Failure.from(error);
    // A bucket's missing permission must be reported, since what is left there is billed.
    const mayBeOpen = code === 'destination.denied' && store.deniesOpenFiles;
    if (!mayBeOpen && code !== 'destination.unavailable') throw error;
  }
}
