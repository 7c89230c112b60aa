import type { Delivery, Notice } from '../../../shared/model/receipt.ts';
import { count } from '../../../shared/text/format.ts';

const EVIDENCE = {
  confirmed: 'The producer sent the same data again.',
  unconfirmed: 'The producer could not confirm the data, so its origin is not proven.',
};

/** Puts the break on record, for files that a receipt lists but did not deliver. */
export function adoptionNotices(deliveries: Delivery[]): Notice[] {
  return Object.entries(EVIDENCE).flatMap(([kind, evidence]): Notice[] => {
    const files = deliveries.filter(({ adopted }) => adopted === kind);
    if (!files[0]) return [];
    const which =
      files.length === 1 ? `${files[0].path} was` : `${count(files.length, 'file')} were`;
    const message = `${which} already here, in no receipt, so earlier receipts may have been lost. ${evidence} This receipt lists what was here, and no second copy was made.`;
    return [{ kind: 'gap', message }];
  });
}
