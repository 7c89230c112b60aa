import type { Destination } from '../../destinations/destination.ts';
import type { Product } from '../../sources/source.ts';
import { Batcher } from '../commit/batcher.ts';
import { nameOf } from '../product-name.ts';
import type { SignReceipt } from '../receipts/sign.ts';

/** Records a product's first position in a destination. An existing position is kept. */
export async function setFirstPosition(
  destination: Destination,
  product: Product,
  next: bigint,
  { reason, signReceipt }: { reason: string; signReceipt: SignReceipt },
): Promise<{ outcome: 'taken' | 'kept'; position: string }> {
  const ledger = await destination.open(nameOf(product));
  const batcher = new Batcher(ledger, { product, signReceipt });
  try {
    if (ledger.last) return { outcome: 'kept', position: batcher.position.next };
    const position = String(next);
    batcher.note({ kind: 'moved', offset: position, message: reason });
    batcher.advance({
      next: position,
      anchor: next > 0n ? { offset: String(next - 1n) } : undefined,
    });
    await batcher.flush();
    return { outcome: 'taken', position };
  } finally {
    await batcher.close();
  }
}
