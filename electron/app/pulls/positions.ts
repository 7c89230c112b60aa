import { Failure } from '../../../shared/failure.ts';
import type { Product } from '../../sources/source.ts';
import { setFirstPosition } from '../../transfer/stream/set-position.ts';
import { withDestination } from '../destinations/open.ts';
import type { OpenProfile } from '../profiles/open.ts';
import { receiptSignerFor } from './pull.ts';

export interface PositionSet {
  /** `kept`: the destination had a position already. `no-files`: it takes only records. */
  outcome: 'taken' | 'kept' | 'no-files';
  position?: string;
}

/** Starts products at the given offsets. `reason` goes in each one's receipt. */
export function setPositions(
  profile: OpenProfile,
  address: string,
  positions: { product: Product; next: bigint }[],
  { reason, signal }: { reason: string; signal?: AbortSignal },
): Promise<PositionSet[]> {
  const signReceipt = receiptSignerFor(profile);
  return withDestination(profile, address, async (destination) => {
    const results: PositionSet[] = [];
    for (const { product, next } of positions) {
      signal?.throwIfAborted();
      try {
        results.push(await setFirstPosition(destination, product, next, { reason, signReceipt }));
      } catch (error) {
        if (Failure.from(error).code !== 'destination.no-files') throw error;
        results.push({ outcome: 'no-files' });
      }
    }
    return results;
  });
}
