import { Failure } from '../../../shared/failure.ts';
import { isTimeout, withDeadline } from '../../platform/deadline.ts';
import { call, type Offer } from '../../transfer/stream/call.ts';
import { ProducerLock } from '../../transfer/stream/producer-lock.ts';
import type { Observation } from './exam.ts';

const TURN_DEADLINE_MS = 30_000;
/** A refusal comes at once, but a product with nothing to send may stay silent for a long time. */
const SILENCE_MS = 5000;

/**
 * Requests a product under the producer lock, and disconnects at the first data. Stores nothing.
 */
export async function sample(offer: Offer, signal: AbortSignal): Promise<Observation> {
  let heard: Promise<Observation> | undefined;
  try {
    // This deadline covers only the wait for the lock. The call has its own, more specific ones.
    return await withDeadline(TURN_DEADLINE_MS, signal, (waiting) =>
      ProducerLock.run(
        offer.product,
        'stream',
        waiting,
        (lock) => (heard = listen(offer, lock, signal)),
      ),
    );
  } catch (error) {
    if (heard) return heard;
    if (!isTimeout(error)) throw error;
    return { skipped: 'A pull is using this producer, and was left to it.' };
  }
}

async function listen(offer: Offer, lock: ProducerLock, signal: AbortSignal): Promise<Observation> {
  const { name } = offer.product;
  let connected = false;
  try {
    for await (const event of call(offer, 0n, lock, signal)) {
      if (event.kind === 'closed') break;
      if (event.kind === 'connected') connected = true;
      else if (event.kind !== 'tick') return `${name} can be pulled.`;
      else if (connected && event.quietMs >= SILENCE_MS) break;
    }
    return `${name} was not refused, but nothing of it came.`;
  } catch (error) {
    // A skippable failure affects only the oldest item, which a pull may already be past.
    const failure = Failure.from(error);
    if (failure.handling === 'skip') return { warning: failure.toJSON() };
    throw failure;
  }
}
