import { withDestination } from '../../electron/app/destinations/open.ts';
import { Batcher } from '../../electron/transfer/commit/batcher.ts';
import { nameOf } from '../../electron/transfer/product-name.ts';
import { receiptSigner } from '../../electron/transfer/receipts/sign.ts';

const product = {
  source: 'ndtp',
  producer: { id: 'archive', name: 'Archive' },
  name: 'Old maps',
  topic: 'maps',
  kind: 'files',
  labels: [],
};

/** Adds signed rows to a folder's receipts, from "Item 00000." on. Remarks need no data files. */
export function writeManyReceipts(folder, identity, rows) {
  return withDestination({ app: { home: folder } }, folder, async (destination) => {
    const ledger = await destination.open(nameOf(product));
    const batcher = new Batcher(ledger, {
      product,
      signReceipt: receiptSigner(async () => identity),
    });
    for (let row = 0; row < rows; row++) {
      batcher.note({ kind: 'remark', message: `Item ${String(row).padStart(5, '0')}.` });
      await batcher.commitIfDue();
    }
    await batcher.flush();
    await batcher.close();
  });
}
