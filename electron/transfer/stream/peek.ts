import { Failure } from '../../../shared/failure.ts';
import type { RetryPolicy } from '../../platform/retry-policy.ts';
import { call, type Offer } from './call.ts';
import { type CallResult, emptyResult, type PeekPlan } from './call-plan.ts';
import { stalled } from './explain.ts';
import { ProducerLock } from './producer-lock.ts';

export interface Caller {
  offer: Offer;
  retries: RetryPolicy;
  signal: AbortSignal;
}

/** Like `peek`, but takes the lock itself. */
export function peekAt(from: bigint, windowMs: number, caller: Caller): Promise<CallResult> {
  return ProducerLock.run(caller.offer.product, 'check', caller.signal, (lock) =>
    peek({ kind: 'peek', from, windowMs }, { ...caller, lock }),
  );
}

/** Makes one call, and cancels it at its first item. */
export async function peek(
  { from, windowMs }: PeekPlan,
  { offer, lock, retries, signal }: Caller & { lock: ProducerLock },
): Promise<CallResult> {
  const result = emptyResult();
  let isWaitingForItem = false;
  try {
    for await (const event of call(offer, from, lock, signal)) {
      if (event.kind === 'tick') {
        if (isWaitingForItem && event.quietMs >= windowMs) return { ...result, ending: 'quiet' };
        if (!isWaitingForItem && event.quietMs >= retries.stallMs) {
          throw stalled(offer.product, event.quietMs);
        }
      } else if (event.kind === 'closed') {
        result.silenceMs = event.quietMs;
      } else if (event.kind === 'records' || 'offset' in event) {
        const first = event.kind === 'records' ? event.records[0]?.offset : event.offset;
        return { ...result, ending: 'peeked', first };
      } else {
        isWaitingForItem = event.kind === 'connected';
      }
    }
    return result;
  } catch (error) {
    signal.throwIfAborted();
    return { ...result, ending: 'failed', failure: Failure.from(error) };
  }
}
