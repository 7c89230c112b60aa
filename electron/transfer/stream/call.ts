import { setTimeout as sleep } from 'node:timers/promises';
import type { Arrival, Product, Source } from '../../sources/source.ts';

const TICK_MS = 200;
const LONGEST_REST_MS = 3000;

/**
 * When each lane may be called again. A producer notices a hang-up only between its polls, and a
 * new call before then would run beside the old one. One that is quick to answer is quick to notice.
 */
const restUntil = new Map<string, number>();

export interface Offer {
  product: Product;
  source: Source;
}

/** Time is passing, and nothing has arrived for `quietMs`. */
export interface Tick {
  kind: 'tick';
  quietMs: number;
}

/** One call to a producer, with ticks during silence. Leaving the loop hangs up. */
export async function* call(
  { source, product }: Offer,
  from: bigint,
  signal: AbortSignal,
): AsyncGenerator<Arrival | Tick, void> {
  const rest = (restUntil.get(product.lane) ?? 0) - performance.now();
  if (rest > 0) await sleep(rest, undefined, { signal });
  signal.throwIfAborted();
  const hangUp = new AbortController();
  const arrivals = source.read(product, from, hangUp.signal)[Symbol.asyncIterator]();
  let wake = (): void => undefined;
  const rouse = () => {
    wake();
  };
  let ticks = 0;
  const timer = setInterval(() => {
    ticks++;
    wake();
  }, TICK_MS);
  signal.addEventListener('abort', rouse);
  let connectedAt: number | undefined;
  let answeredAt: number | undefined;
  let open = true;
  let next: Promise<IteratorResult<Arrival>> | undefined;
  try {
    for (;;) {
      const state = { settled: false };
      const settle = () => {
        state.settled = true;
        wake();
      };
      next = arrivals.next();
      next.then(settle, settle);
      // Silence is counted in ticks, so time that this machine spent asleep is not held against it.
      ticks = -1;
      for (;;) {
        if (!state.settled) await new Promise<void>((resolve) => (wake = resolve));
        signal.throwIfAborted();
        if (state.settled) break;
        yield { kind: 'tick', quietMs: ticks * TICK_MS };
      }
      open = false;
      const result = await next;
      if (result.done) return;
      open = true;
      if (result.value.kind === 'connected') connectedAt = performance.now();
      else answeredAt ??= performance.now();
      if (result.value.kind !== 'partial') yield result.value;
    }
  } finally {
    clearInterval(timer);
    signal.removeEventListener('abort', rouse);
    hangUp.abort();
    await Promise.allSettled([next, arrivals.return?.()]);
    const now = performance.now();
    const answerMs = open ? (answeredAt ?? now) - (connectedAt ?? now) : 0;
    restUntil.set(product.lane, now + Math.min(answerMs, LONGEST_REST_MS));
  }
}

/** The offset of the first item in an arrival, if it starts one. */
export function firstOffsetOf(event: Arrival | Tick): bigint | undefined {
  if (event.kind === 'records') return event.records[0]?.offset;
  return event.kind === 'file-start' || event.kind === 'warning' ? event.offset : undefined;
}
