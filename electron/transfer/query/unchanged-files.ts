import pLimit from 'p-limit';
import { Failure } from '../../../shared/failure.ts';
import type { Destination } from '../../destinations/destination.ts';
import { sha256Of, tryReadReceipt } from '../../destinations/signed-receipt.ts';

const PARALLEL = 8;

/**
 * Returns a function that tests whether a file is unchanged since its last delivery. It uses the
 * receipts, since the delivered file may have been moved.
 */
export async function unchangedFileCheck(
  destination: Destination,
  productId: string,
  lastNumber: number,
): Promise<(name: string, sha256: string) => boolean> {
  const keyOf = (name: string) => sha256Of(name).slice(0, 32);
  const latest = new Map<string, { number: number; sha256: string }>();
  const numbers = Array.from({ length: lastNumber }, (_, index) => index + 1);
  await pLimit(PARALLEL).map(numbers, async (number) => {
    // Opening the destination for a delivery reports a lost receipt, unless it has been accepted.
    const signed = await tryReadReceipt(destination, productId, number);
    if (signed instanceof Failure) return;
    for (const { originalName = '', sha256 } of signed.receipt.deliveries) {
      const key = keyOf(originalName);
      // Receipts are read concurrently, so they may arrive out of order.
      if (number >= (latest.get(key)?.number ?? 0)) latest.set(key, { number, sha256 });
    }
  });
  return (name, sha256) => latest.get(keyOf(name))?.sha256 === sha256;
}
