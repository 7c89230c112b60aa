import type { DataChange } from '../../../shared/model/explore.ts';
import type { Destination } from '../../destinations/destination.ts';
import { readReceipt } from '../../destinations/signed-receipt.ts';
import type { Inventory } from '../../transfer/receipts/inventory.ts';

/** Finds what has been recorded since some inventories were read. It reads each receipt once. */
export class ReceiptWatcher {
  private readonly seen = new Map<Inventory, { last: number; change: DataChange }>();

  constructor(private readonly destination: Destination) {}

  async changeIn(inventory: Inventory): Promise<DataChange> {
    const { id } = inventory.name;
    let { last, change } = this.seen.get(inventory) ?? {
      last: inventory.links.at(-1)?.receipt.number ?? 0,
      change: 'none',
    };
    const now = await this.destination.lastNumber(id);
    if (now < last) return 'removed';
    while (last < now && change !== 'removed') {
      const { removal, deliveries } = (await readReceipt(this.destination, id, ++last)).receipt;
      if (removal) change = 'removed';
      else if (deliveries.length > 0) change = 'added';
    }
    this.seen.set(inventory, { last, change });
    return change;
  }
}
