import { Failure } from '../../../shared/failure.ts';
import type { Position } from '../../../shared/receipt.ts';
import { markOf } from '../commit/mark.ts';
import type { Product } from '../../sources/source.ts';
import { call, firstOffsetOf, type Offer } from './call.ts';

type Glimpse = { offset: bigint; mark?: string } | 'nothing' | 'blocked';

export function positionLost({ name }: Product, { next }: Position): Failure {
  return new Failure(
    'pull.position-lost',
    `The producer no longer has the place that ${name} had reached (offset ${next}).`,
  );
}

function oldestBlocked({ name }: Product, { next }: Position): Failure {
  return new Failure(
    'pull.position-lost',
    `The producer no longer has the last item that was pulled of ${name}, and cannot send its oldest, so a pull cannot tell where to carry on.`,
    {
      next: `Try again later, or ask its owner for the oldest offset that it can send and give that with --from. The position is ${next}.`,
    },
  );
}

/**
 * A producer that lacks the offset it is asked for starts at its end, and says nothing. So when a
 * call does not start exactly at the position, this looks at the last item seen and at the oldest.
 * It gives the offset to carry on from, which is higher if data has expired, or nothing where the
 * topic looks empty.
 */
export async function checkPosition(
  offer: Offer,
  position: Position,
  signal: AbortSignal,
  patienceMs: number,
): Promise<bigint | undefined> {
  const next = BigInt(position.next);
  const anchor = position.anchor && { ...position.anchor, offset: BigInt(position.anchor.offset) };
  const glimpse = (from: bigint) => firstItem(offer, from, signal, patienceMs);
  const isAnchor = (seen: Glimpse) => {
    if (typeof seen === 'string') return seen === 'blocked';
    if (seen.offset !== anchor?.offset) return false;
    if (!seen.mark || !anchor.mark || seen.mark === anchor.mark) return true;
    throw positionLost(offer.product, position);
  };

  if (anchor && isAnchor(await glimpse(anchor.offset))) return next;
  const oldest = await glimpse(0n);
  // What lies between that item and the end cannot be seen, and may never have been pulled.
  if (anchor && oldest === 'blocked') throw oldestBlocked(offer.product, position);
  if (oldest === 'nothing') return undefined;
  if (oldest === 'blocked') return next;
  if (oldest.offset >= next) return oldest.offset;
  if (!anchor || oldest.offset > anchor.offset) return next;

  // Older items are there, so the anchor has not expired. A passing fault may have hidden it, or
  // compaction removed it; otherwise the topic now ends before it.
  const again = await glimpse(anchor.offset);
  if (isAnchor(again) || (typeof again !== 'string' && again.offset > anchor.offset)) return next;
  throw positionLost(offer.product, position);
}

async function firstItem(
  offer: Offer,
  from: bigint,
  signal: AbortSignal,
  patienceMs: number,
): Promise<Glimpse> {
  try {
    for await (const event of call(offer, from, signal)) {
      if (event.kind === 'tick' && event.quietMs >= patienceMs) break;
      const offset = firstOffsetOf(event);
      if (offset === undefined) continue;
      if (event.kind === 'file-start') return { offset, mark: markOf(event.name) };
      const record = event.kind === 'records' ? event.records[0] : undefined;
      return { offset, mark: record && markOf(record.key) };
    }
    return 'nothing';
  } catch (error) {
    if (Failure.from(error).handling === 'skip') return 'blocked';
    throw error;
  }
}
