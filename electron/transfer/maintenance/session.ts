import type { Receipt } from '../../../shared/model/receipt.ts';
import type { Destination } from '../../destinations/destination.ts';
import type { ProductInfo } from '../../sources/source.ts';
import type { Batcher } from '../commit/batcher.ts';
import { CommitSession } from '../commit/session.ts';
import { nameOf } from '../product-name.ts';
import { Progress } from '../progress.ts';
import type { SignReceipt } from '../receipts/sign.ts';

export interface MaintenanceContext {
  destination: Destination;
  signReceipt: SignReceipt;
  signal: AbortSignal;
}

/** Opens the product's ledger, which also finishes whatever a killed run had committed. */
export type OpenBatcher = (onCommit?: (receipt: Receipt) => void) => Promise<Batcher>;

/** Runs `work` under the same lock and commit protocol as a pull of the product. */
export function withSession<T>(
  product: ProductInfo,
  context: MaintenanceContext,
  work: (open: OpenBatcher) => Promise<T>,
): Promise<T> {
  const request = { products: [], destination: context.destination.address };
  const progress = new Progress(nameOf(product));
  return CommitSession.run(product, { ...context, request }, progress, (session) =>
    work(async (onCommit) => {
      session.onCommit = onCommit;
      const { batcher, ledger } = await session.open();
      // A query's result is judged by the last receipt, so a later one must say the same.
      batcher.request = ledger.last?.receipt.request;
      return batcher;
    }),
  );
}
