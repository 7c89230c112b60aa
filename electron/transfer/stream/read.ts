import { Failure } from '../../../shared/failure.ts';
import { formatDuration } from '../../../shared/format.ts';
import type { Activity } from '../../../shared/pull.ts';
import { call, firstOffsetOf, type Offer } from './call.ts';
import type { Validator } from '../commit/validator.ts';
import type { Pace } from './pace.ts';
import type { RetryPolicy } from './retry-policy.ts';
import { positionLost } from './position-check.ts';
import type { Batcher } from '../commit/batcher.ts';
import type { Turn } from './turns.ts';

/** A busy product makes way for the others after this long. */
const TURN_MS = 10_000;
const LISTENING_AFTER_MS = 1000;

interface Reading {
  offer: Offer;
  batcher: Batcher;
  validator: Validator;
  turn: Turn;
  patience: RetryPolicy;
  /** Absent where a trickle is to be followed. */
  pace?: Pace;
  /** Whether the first item may lie beyond the position. */
  trusted: boolean;
  quietMs: number;
  /** After this much silence it makes way for another that is waiting. Absent where it must not. */
  makeWayAfterQuietMs?: number;
  signal: AbortSignal;
  show: (activity: Activity) => void;
}

export interface ReadingResult {
  ending:
    | 'ended' // by the producer, which does not mean that there is no more
    | 'quiet' // nothing came for `quietMs`
    | 'doubt' // the first item lay beyond the position, and was not taken
    | 'slow' // this may be a trickle
    | 'made-way';
  items: number;
}

/** Makes one call from the batcher's position, and takes in what it brings. */
export async function read(reading: Reading): Promise<ReadingResult> {
  const { offer, batcher, validator, turn, patience, pace, quietMs, show } = reading;
  const from = batcher.next;
  let items = 0;
  let connected = false;
  let idleSince = performance.now();
  let busySince = idleSince;
  let makeWayAt = idleSince + TURN_MS;
  show({ kind: 'connecting' });
  try {
    for await (const event of call(offer, from, reading.signal)) {
      if (event.kind === 'tick') {
        if (!connected || validator.file) {
          if (event.quietMs >= patience.stallMs) throw stalled(offer, event.quietMs);
          continue;
        }
        await batcher.commitIfDue();
        if (event.quietMs >= quietMs) return { ending: 'quiet', items };
        const mayMakeWay = event.quietMs >= (reading.makeWayAfterQuietMs ?? Infinity);
        if (mayMakeWay && (await turn.wanted())) return { ending: 'made-way', items };
        if (event.quietMs < LISTENING_AFTER_MS) continue;
        const since = new Date(performance.timeOrigin + idleSince).toISOString();
        show({ kind: 'listening', since });
        continue;
      }

      const first = firstOffsetOf(event);
      if (first !== undefined) busySince = performance.now();
      if (first !== undefined && items === 0) {
        if (first < from) throw positionLost(offer.product, batcher.position);
        if (first > from && !reading.trusted) return { ending: 'doubt', items };
      }
      const completed = await validator.take(event);
      connected = true;
      // The time that it took to connect is no wait for data.
      if (event.kind === 'connected') idleSince = performance.now();
      else show({ kind: 'receiving' });
      if (validator.file) patience.reached(validator.file.received);
      if (completed === 0) continue;

      items += completed;
      patience.reset();
      await batcher.commitIfDue();
      const now = performance.now();
      pace?.add(batcher.next - 1n, completed, busySince - idleSince, now - busySince);
      idleSince = now;
      // With several partitions there is no place to carry on from, so the call runs its course.
      const { partitioned } = batcher.position;
      if (partitioned ? pace?.crawling : pace?.slow) return { ending: 'slow', items };
      if (partitioned || now < makeWayAt) continue;
      if (await turn.wanted()) return { ending: 'made-way', items };
      makeWayAt = now + TURN_MS / 10;
    }
    validator.requireNoFile();
    return { ending: 'ended', items };
  } finally {
    await validator.abandon();
  }
}

function stalled({ product }: Offer, ms: number): Failure {
  return new Failure(
    'pull.stalled',
    `${product.producer.name} sent nothing for ${formatDuration(ms)}.`,
  );
}
