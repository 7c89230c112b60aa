import { MAX_OFFSET, type Position } from '../../../shared/model/receipt.ts';
import { RetryPolicy } from '../../platform/retry-policy.ts';
import { Batcher } from '../commit/batcher.ts';
import { discardingLedger } from '../commit/dry-run.ts';
import { CatchUp } from './catch-up.ts';
import { noEnd } from './explain.ts';
import { peekAt } from './peek.ts';
import { STREAM_RETRY_LIMITS } from './retry-limits.ts';
import type { PullResult, Round } from './round.ts';

/** A span this short is quicker to read through than to search, since a miss is a long silence. */
const READ_THROUGH = { records: 100_000n, files: 64n };

/**
 * Finds the position after a product's last item. A search for a high offset is only a shortcut: the
 * rest is read and discarded, so the end rests on the same evidence as "Up to date".
 */
export async function findEnd(round: Round, start: Position): Promise<Position | PullResult> {
  const { offer, context, progress } = round;
  const { product } = offer;
  if (start.partitioned) return { outcome: 'blocked', failure: noEnd(product) };
  progress.show({ kind: 'finding-end' });
  const highest = await highestOffset(round, BigInt(start.next));
  const batcher = new Batcher(discardingLedger(), { product, signReceipt: context.signReceipt });
  batcher.position = highest === undefined ? start : { next: String(highest + 1n) };
  const result = await new CatchUp(round, {
    batcher,
    arrived: { records: 0, files: 0, bytes: 0 },
    wantsFile: () => false,
    follow: false,
    canCompare: true,
    wasSilent: false,
  })
    .run()
    .finally(() => batcher.close());
  if (result === 'partitioned') return { outcome: 'blocked', failure: noEnd(product) };
  return result.failure ? result : batcher.position;
}

/** The highest offset that a search finds from `next` on, if any. */
async function highestOffset({ offer, context }: Round, next: bigint): Promise<bigint | undefined> {
  const caller = { offer, signal: context.signal, retries: new RetryPolicy(STREAM_RETRY_LIMITS) };
  const span = READ_THROUGH[offer.product.kind];
  const { startTimeoutMs } = offer.source.timings;
  // Old offsets may have expired, so the search starts at the oldest item.
  const { first: oldest } = await peekAt(0n, startTimeoutMs, caller);
  if (oldest === undefined) return undefined;
  let highest = oldest >= next ? oldest : undefined;
  let hasMissed = false;
  for (let step = span; step >= span; step = hasMissed ? step / 2n : step * 4n) {
    const from = (highest ?? next) + step;
    const { first = -1n } = from > MAX_OFFSET ? {} : await peekAt(from, startTimeoutMs, caller);
    if (first > (highest ?? next)) highest = first;
    // An item below the offset asked for has only just been added, so it is the end.
    if (first >= 0n && first < from) break;
    hasMissed ||= first < 0n;
  }
  return highest;
}
