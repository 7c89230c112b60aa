import type { HeldFile } from '../../../shared/model/maintenance.ts';
import type { Entry, Inventory } from '../receipts/inventory.ts';

/** A product's files that should be in the destination, oldest delivery first. */
export function heldFiles({ entries, name: product }: Inventory): HeldFile[] {
  const files = entries.filter(({ records }) => records === undefined);
  // Removed copies count too: if the newest is gone, an older one does not become the newest.
  const newest = new Map<string | undefined, Entry>();
  for (const entry of files) {
    const other = newest.get(entry.originalName);
    if (!other || !isOlder(entry, other)) newest.set(entry.originalName, entry);
  }
  return files
    .filter(({ removal }) => !removal)
    .map((entry) => ({
      product: product.name,
      name: entry.originalName ?? '',
      path: entry.path,
      offset: entry.firstOffset,
      size: entry.size,
      sha256: entry.sha256,
      pulledAt: entry.pulledAt,
      newest: newest.get(entry.originalName) === entry,
    }));
}

/** A later delivery is newer, unless it filled a hole. Offsets start again in a recreated topic. */
function isOlder({ receipt, firstOffset }: Entry, earlier: Entry): boolean {
  const isOrdered = receipt.backfill === true && !receipt.position.partitioned;
  return isOrdered && BigInt(firstOffset) < BigInt(earlier.firstOffset);
}
