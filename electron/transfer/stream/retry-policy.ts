import type { Failure } from '../../../shared/failure.ts';

const FIRST_DELAY_MS = 250;
const MAX_RETRIES = { retry: 6, skip: 2, stop: 0 };
/** Leaves room for the last try inside the 30 s that users are promised. */
const BUDGET_MS = 24_000;
const STALL_MS = 20_000;
const MIN_STALL_MS = 5000;
/** A large file gets fewer tries, since each try restarts from its first byte. */
const LARGE_FILE = { bytes: 16_000_000, maxTries: 3 };

/** Retry policy for one item: exponential back-off, within a deadline that progress extends. */
export class RetryPolicy {
  /** How many tries have broken off in the middle of a file. */
  fileTries = 0;
  private retries = 0;
  private deadline?: number;
  private furthest = 0;

  /** Call when an item has been fully received. */
  reset(): void {
    this.retries = this.furthest = this.fileTries = 0;
    this.deadline = undefined;
  }

  /** Progress beyond any earlier try of a file resets the deadline, but not the retry count. */
  reached(bytes: number): void {
    if (bytes <= this.furthest) return;
    this.furthest = bytes;
    this.deadline = undefined;
  }

  fileFailed(): void {
    this.fileTries++;
  }

  /** How long a connection or a file may make no progress. */
  get stallMs(): number {
    const left = (this.deadline ?? Infinity) - performance.now();
    return Math.max(MIN_STALL_MS, Math.min(STALL_MS, left));
  }

  /** How long to wait before the next try, or undefined if it is time to give up. */
  delayAfter({ handling, code }: Failure): number | undefined {
    const now = performance.now();
    this.deadline ??= now + BUDGET_MS - (code === 'pull.stalled' ? STALL_MS : 0);
    const delay = FIRST_DELAY_MS * 2 ** this.retries;
    if (this.retries >= MAX_RETRIES[handling] || now + delay > this.deadline) return undefined;
    if (this.furthest >= LARGE_FILE.bytes && this.fileTries >= LARGE_FILE.maxTries)
      return undefined;
    this.retries++;
    return delay;
  }
}
