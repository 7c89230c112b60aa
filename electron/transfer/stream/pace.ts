import type { Arrival } from '../../sources/source.ts';
import { call, type Offer, type Tick } from './call.ts';

const FIRST_WINDOW_MS = 2000;
const LONGEST_WINDOW_MS = 120_000;
const IDLE_SHARE = 0.7;
const BACKLOG_ITEMS_PER_SECOND = 2000;
const CRAWL_ITEMS_PER_SECOND = 50;
/** How much faster than before a live topic may run, and still be the same trickle. */
const BURST_FACTOR = 3;

/**
 * Tells when a backlog has given way to a trickle. Items carry no time, and a slow producer looks
 * just like a live one, so a slow stretch is asked for again: only live data comes faster then.
 * Asking beyond the end would show where the end is. But that may move the producer's consumer
 * group there too, and a rebalance would then skip the backlog. A wrong guess here loses nothing.
 */
export class Pace {
  private windowMs = FIRST_WINDOW_MS;
  private stretch?: {
    first: bigint;
    last: bigint;
    items: number;
    idle: number;
    busy: number;
    longest: number;
  };

  /** Notes that `items` arrived after `idleMs` of waiting, and took `busyMs` to take in. */
  add(last: bigint, items: number, idleMs: number, busyMs: number): void {
    const { stretch } = this;
    if (!stretch) {
      this.stretch = { first: last, last, items: 0, idle: 0, busy: 0, longest: 0 };
      return;
    }
    stretch.last = last;
    stretch.items += items;
    stretch.busy += busyMs;
    // The longest wait is left out, since one hiccup in a backlog is no trickle.
    stretch.idle += Math.min(idleMs, stretch.longest);
    stretch.longest = Math.max(idleMs, stretch.longest);
    if (stretch.idle + stretch.busy >= this.windowMs && !this.slow) this.stretch = undefined;
  }

  get slow(): boolean {
    if (!this.stretch) return false;
    const { idle, busy, items } = this.stretch;
    const ms = idle + busy;
    return (
      ms >= this.windowMs &&
      idle >= ms * IDLE_SHARE &&
      items < (ms / 1000) * BACKLOG_ITEMS_PER_SECOND
    );
  }

  /** So slow that it can be taken for a trickle where it cannot be read again. */
  get crawling(): boolean {
    const { idle = 0, busy = 0, items = 0 } = this.stretch ?? {};
    return this.slow && items < ((idle + busy) / 1000) * CRAWL_ITEMS_PER_SECOND;
  }

  /**
   * Reads the slow stretch again, keeping nothing. A trickle comes in under half the wait, and then
   * goes on as before. A backlog that was only held up ends, or goes on faster than it did.
   */
  async isTrickle(offer: Offer, signal: AbortSignal, patienceMs: number): Promise<boolean> {
    if (!this.stretch) return false;
    const { first, last, idle, busy, items } = this.stretch;
    this.stretch = undefined;
    this.windowMs = Math.min(this.windowMs * 4, LONGEST_WINDOW_MS);
    const began = performance.now();
    let deadline: number | undefined;
    let passedAt: number | undefined;
    let beyond = 0;
    for await (const event of call(offer, first, signal)) {
      const now = performance.now();
      if (event.kind === 'tick' && event.quietMs >= patienceMs) return false;
      const offsets = offsetsOf(event);
      if (offsets.length > 0) deadline ??= now + busy + idle / 2;
      if (passedAt === undefined && now > (deadline ?? Infinity)) return false;
      if (!offsets.some((offset) => offset >= last)) continue;
      passedAt ??= now;
      beyond += offsets.filter((offset) => offset > last).length;
      const accrued = (items / (idle + busy)) * (now - began);
      if (beyond > (accrued + 1) * BURST_FACTOR) return false;
      if (now - passedAt >= FIRST_WINDOW_MS) return true;
    }
    return false;
  }
}

function offsetsOf(event: Arrival | Tick): bigint[] {
  if (event.kind === 'records') return event.records.map(({ offset }) => offset);
  return 'offset' in event ? [event.offset] : [];
}
