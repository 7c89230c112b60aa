import { call } from '../stream/call.ts';
import { idleProbe, isIdleEnd } from '../stream/idle.ts';
import { type Caller, peekAt } from '../stream/peek.ts';
import { BEYOND_THE_END } from '../stream/plan.ts';
import { ProducerLock } from '../stream/producer-lock.ts';

interface Timing {
  startMs: number;
  silenceMs: number;
}

/** Whether the producer closed a call because it was idle. It also closes after an error. */
export async function wasIdleClose(timing: Timing, caller: Caller): Promise<boolean> {
  const { timings } = caller.offer.source;
  if (isIdleEnd(timing, timings)) return true;
  const { minMs, windowMs } = idleProbe(timing, timings);
  if (minMs === Infinity) return false;
  const { ending, silenceMs } = await peekAt(BEYOND_THE_END, windowMs, caller);
  return ending === 'closed' && silenceMs >= minMs;
}

/**
 * Asks again from a pass's last offset, and ignores what comes. A pass that is slower than the
 * producer never sees the silence before its close, and this call does.
 */
export async function closesIdleAfter(offset: bigint, caller: Caller): Promise<boolean> {
  const { offer, signal } = caller;
  const timing = await ProducerLock.run(offer.product, 'stream', signal, async (lock) => {
    const began = performance.now();
    let startMs: number | undefined;
    for await (const event of call(offer, offset, lock, signal)) {
      if (event.kind === 'closed')
        return startMs === undefined ? undefined : { startMs, silenceMs: event.quietMs };
      if (event.kind === 'tick' && event.quietMs >= offer.source.timings.maxSilenceMs) break;
      if (event.kind !== 'tick' && event.kind !== 'connected')
        startMs ??= performance.now() - began;
    }
    return undefined;
  });
  return timing !== undefined && wasIdleClose(timing, caller);
}

/** Whether a new item arrives while a call waits at the end of the topic. */
export async function isLive(caller: Caller): Promise<boolean> {
  const { first } = await peekAt(
    BEYOND_THE_END,
    caller.offer.source.timings.startTimeoutMs,
    caller,
  );
  return first !== undefined;
}
