import type { Product, Source, SourceEvent } from '../../sources/source.ts';
import type { ProducerLock } from './producer-lock.ts';

const TICK_MS = 200;

export interface Offer {
  product: Product;
  source: Source;
}

/** Nothing has arrived for `quietMs`. After a `tick` the call is open; `closed` means status OK. */
export type Silence = { kind: 'tick'; quietMs: number } | { kind: 'closed'; quietMs: number };

export type CallEvent = SourceEvent | Silence;

/** One call to a producer, with ticks during silence. Exiting the loop cancels the call. */
export async function* call(
  { source, product }: Offer,
  from: bigint,
  lock: ProducerLock,
  signal: AbortSignal,
): AsyncGenerator<CallEvent, void> {
  signal.throwIfAborted();
  const cancel = new AbortController();
  const events = source.read(product, from, cancel.signal)[Symbol.asyncIterator]();
  let wake = (): void => undefined;
  const onAbort = () => {
    wake();
  };
  let ticks = 0;
  const timer = setInterval(() => {
    ticks++;
    wake();
  }, TICK_MS);
  signal.addEventListener('abort', onAbort);
  let connectedAt: number | undefined;
  let answeredAt: number | undefined;
  let open = true;
  let next: Promise<IteratorResult<SourceEvent>> | undefined;
  try {
    for (;;) {
      const state: { settledAt?: number } = {};
      const settle = () => {
        state.settledAt = performance.now();
        wake();
      };
      const askedAt = performance.now();
      next = events.next();
      next.then(settle, settle);
      // Count silence in ticks, so that system sleep does not count as silence.
      ticks = -1;
      for (;;) {
        if (state.settledAt === undefined) await new Promise<void>((resolve) => (wake = resolve));
        signal.throwIfAborted();
        if (state.settledAt !== undefined) break;
        yield { kind: 'tick', quietMs: ticks * TICK_MS };
      }
      open = false;
      const result = await next;
      if (result.done) {
        const quietMs = Math.min(state.settledAt - askedAt, (ticks + 2) * TICK_MS);
        yield { kind: 'closed', quietMs };
        return;
      }
      open = true;
      if (result.value.kind === 'connected') connectedAt = performance.now();
      else answeredAt ??= performance.now();
      yield result.value;
    }
  } finally {
    clearInterval(timer);
    signal.removeEventListener('abort', onAbort);
    cancel.abort();
    await Promise.allSettled([next, events.return?.()]);
    // A producer that is quick to respond is also quick to notice a cancelled call.
    const now = performance.now();
    const answerMs = (answeredAt ?? now) - (connectedAt ?? now);
    if (open) lock.holdTopicFor(Math.min(answerMs, source.timings.hangUpMs));
  }
}
