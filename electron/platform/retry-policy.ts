import { setTimeout as sleep } from 'node:timers/promises';
import { Failure } from '../../shared/failure.ts';

const FIRST_DELAY_MS = 250;

export interface RetryLimits {
  maxRetries: Record<Failure['handling'], number>;
  /** No try starts later than this after `budgetFrom`. Progress restarts the budget. */
  budgetMs: number;
  budgetFrom: 'first-try' | 'first-failure';
  /** How long a try may make no progress. It shrinks towards `minStallMs` as the budget runs out. */
  stallMs: number;
  minStallMs: number;
  /** Gives a large file fewer tries, since each try restarts from its first byte. */
  largeFile?: { bytes: number; maxTries: number };
}

/** Retry policy for one item: exponential back-off, within a deadline that progress extends. */
export class RetryPolicy {
  retryCount = 0;
  /** How many tries have broken off in the middle of a file. */
  fileTries = 0;
  private deadline?: number;
  private furthest = 0;

  constructor(private readonly limits: RetryLimits) {
    this.restartBudget();
  }

  /** Call when an item has been fully received. */
  reset(): void {
    this.retryCount = this.furthest = this.fileTries = 0;
    this.restartBudget();
  }

  /** Progress beyond any earlier try resets the deadline, but not the retry count. */
  reached(amount: number): void {
    if (amount <= this.furthest) return;
    this.furthest = amount;
    this.restartBudget();
  }

  fileFailed(): void {
    this.fileTries++;
  }

  /** How long the current try may make no progress. */
  get stallMs(): number {
    const left = (this.deadline ?? Infinity) - performance.now();
    return Math.min(this.limits.stallMs, Math.max(left, this.limits.minStallMs));
  }

  /** How long to wait before the next try, or undefined if it is time to give up. */
  delayAfter({ handling, code }: Failure): number | undefined {
    const { maxRetries, budgetMs, stallMs, largeFile } = this.limits;
    const now = performance.now();
    // A stall began well before it was reported, and that time counts against the budget.
    this.deadline ??= now + budgetMs - (code === 'pull.stalled' ? stallMs : 0);
    const delay = FIRST_DELAY_MS * 2 ** this.retryCount;
    if (this.retryCount >= maxRetries[handling] || now + delay > this.deadline) return undefined;
    if (largeFile && this.furthest >= largeFile.bytes && this.fileTries >= largeFile.maxTries)
      return undefined;
    this.retryCount++;
    return delay;
  }

  /** Waits before the next try, or throws if it is time to give up. */
  async backOff(error: unknown, signal: AbortSignal): Promise<void> {
    signal.throwIfAborted();
    const failure = Failure.from(error);
    const delay = this.delayAfter(failure);
    if (delay === undefined) throw failure;
    await sleep(delay, undefined, { signal });
  }

  private restartBudget(): void {
    const { budgetFrom, budgetMs } = this.limits;
    this.deadline = budgetFrom === 'first-try' ? performance.now() + budgetMs : undefined;
  }
}
