import type { Destination } from '../../destinations/destination.ts';
import { type Release, tryLock } from '../../platform/lock.ts';

/** Held on this machine by whatever writes one product to one destination. */
export function tryProductLock(id: string, { address }: Destination): Promise<Release | undefined> {
  return tryLock(`pull ${id} into ${address}`);
}
