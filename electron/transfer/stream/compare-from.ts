import { Failure } from '../../../shared/failure.ts';
import type { Position } from '../../../shared/model/receipt.ts';
import { markOf } from '../commit/mark.ts';
import { readInventory } from '../receipts/inventory.ts';
import { jumpedRanges, leftOutFiles } from '../receipts/left-out.ts';
import { unserved } from './explain.ts';
import { isUnavailable, ItemReader } from './item-reader.ts';
import type { Round } from './round.ts';

/**
 * Whether a pull from `from` must deliver only what is not held. Otherwise it moves the position
 * there, and delivers everything again. That would bring pruned data back, or double all that lies
 * around what was left out. But in a topic that was created again, nothing is held.
 */
export async function mustCompare(
  round: Round,
  from: bigint,
  position: Position,
): Promise<boolean> {
  const { destination, request } = round.context;
  if (!destination.files) return false;
  if (position.partitioned) return true;
  if (from >= BigInt(position.next)) return false;
  const inventory = await readInventory(destination, round.progress.product.id);
  const hasHoles =
    [request.until, ...(request.include ?? []), ...(request.exclude ?? [])].some(Boolean) ||
    inventory.entries.some(
      ({ removal, lastOffset }) => removal?.cause === 'pruned' && BigInt(lastOffset) >= from,
    ) ||
    leftOutFiles(inventory).some(({ offset }) => offset >= from) ||
    jumpedRanges(inventory).some(({ end }) => end > from);
  return hasHoles && hasAnchor(round, position);
}

async function hasAnchor({ offer, context }: Round, { anchor, next }: Position): Promise<boolean> {
  const offset = BigInt(anchor?.offset ?? BigInt(next) - 1n);
  return ItemReader.run(offer, [], context.signal, async (reader) => {
    try {
      await reader.seek(offset);
    } catch (error) {
      const failure = Failure.from(error);
      if (failure.handling === 'skip') return true;
      if (!isUnavailable(failure)) throw error;
      if ((await reader.open(0n)) !== undefined) return false;
      throw unserved({ product: offer.product, position: BigInt(next) });
    }
    const event = await reader.next();
    if (event?.kind === 'file-start')
      return (anchor?.mark ?? markOf(event.name)) === markOf(event.name);
    const key = event?.kind === 'records' ? event.records[0]?.key : undefined;
    return !key || (anchor?.mark ?? markOf(key)) === markOf(key);
  });
}
