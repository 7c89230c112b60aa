import type { Delivery } from '../../../shared/model/receipt.ts';
import type { Batch, Destination, Ledger } from '../../destinations/destination.ts';
import { lastReceipt, type SignedReceipt } from '../../destinations/signed-receipt.ts';

/** Starts from a destination's position, and counts items without storing them. */
export async function dryLedger(destination: Destination, productId: string): Promise<Ledger> {
  return discardingLedger(await lastReceipt(destination, productId));
}

export function discardingLedger(last?: SignedReceipt): Ledger {
  let number = last?.receipt.number ?? 0;
  return { last, interrupted: false, begin: () => dryBatch(++number), close: noop };
}

const noop = () => Promise.resolve();

function dryBatch(number: number): Batch {
  const placeholder = { path: '', firstOffset: '0', lastOffset: '0', sha256: '' };
  const run = { ...placeholder, records: 0, size: 0 };
  const files: Delivery[] = [];
  return {
    number,
    id: '0',
    addRecords(records) {
      run.records += records.length;
      for (const { key, value } of records) run.size += key.length + value.length;
      return noop();
    },
    addFile: ({ offset, name }) => ({
      write: noop,
      finish(measure) {
        files.push({ ...placeholder, firstOffset: String(offset), originalName: name, ...measure });
        return noop();
      },
      abort: noop,
    }),
    async commit(sign) {
      await sign(run.records > 0 ? [run] : files);
    },
    discard: noop,
  };
}
