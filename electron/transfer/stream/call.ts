import type { Product, Source, SourceEvent } from '../../sources/source.ts';
import { TickingReader } from '../ticking-reader.ts';
import type { ProducerLock } from './producer-lock.ts';

const TICK_MS = 200;

export interface Offer {
  product: Product;
  source: Source;
}

/** Nothing has arrived for `quietMs`. After a `tick` the call is open; `closed` means status OK. */
type Silence = { kind: 'tick'; quietMs: number } | { kind: 'closed'; quietMs: number };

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
  const reader = new TickingReader(source.read(product, from, cancel.signal), TICK_MS);
  const onAbort = () => reader.wake();
  signal.addEventListener('abort', onAbort);
  let connectedAt: number | undefined;
  let answeredAt: number | undefined;
  let open = true;
  try {
    for (;;) {
      const read = await reader.next();
      signal.throwIfAborted();
      // Count silence in ticks, so that system sleep does not count as silence. The first tick can
      // come at any moment after a read begins, so it counts for nothing.
      if (!read) {
        yield { kind: 'tick', quietMs: (reader.ticks - 1) * TICK_MS };
        continue;
      }
      open = false;
      const result = await read.result;
      if (result.done) {
        const quietMs = Math.min(read.elapsedMs, (reader.ticks + 1) * TICK_MS);
        yield { kind: 'closed', quietMs };
        return;
      }
      open = true;
      if (result.value.kind === 'connected') connectedAt = performance.now();
      else answeredAt ??= performance.now();
      yield result.value;
    }
  } finally {
    signal.removeEventListener('abort', onAbort);
    cancel.abort();
    await reader.close();
    // A producer that is quick to respond is also quick to notice a cancelled call.
    const now = performance.now();
    const answerMs = (answeredAt ?? now) - (connectedAt ?? now);
    if (open) lock.holdTopicFor(Math.min(answerMs, source.timings.hangUpMs));
  }
}
