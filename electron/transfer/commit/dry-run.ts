import type { Delivery } from '../../../shared/receipt.ts';
import type { Batch, Destination, Ledger } from '../../destinations/destination.ts';
import { lastReceipt } from '../../destinations/sealed-receipt.ts';

/** Starts from a destination's position, and counts items without storing them. */
export async function dryLedger(destination: Destination, productId: string): Promise<Ledger> {
  const last = await lastReceipt(destination, productId);
  let number = last?.receipt.number ?? 0;
  return { last, interrupted: false, begin: () => dryBatch(++number), close: nothing };
}

const nothing = () => Promise.resolve();

function dryBatch(number: number): Batch {
  const nowhere = { path: '', firstOffset: '0', lastOffset: '0', sha256: '' };
  const run = { ...nowhere, records: 0, size: 0 };
  const files: Delivery[] = [];
  return {
    number,
    id: '0',
    addRecords(records) {
      run.records += records.length;
      for (const { key, value } of records) run.size += key.length + value.length;
      return nothing();
    },
    addFile: () => ({
      write: nothing,
      finish(measure) {
        files.push({ ...nowhere, ...measure });
        return nothing();
      },
      abort: nothing,
    }),
    async commit(seal) {
      await seal(run.records > 0 ? [run] : files);
    },
    discard: nothing,
  };
}
