import { setTimeout as sleep } from 'node:timers/promises';
import { Failure } from '../../../shared/failure.ts';

const DELAYS_MS = [250, 500, 1000];
/** Added to the default 20 s idle timeout, this keeps all attempts at one item within 30 s. */
const GRACE_MS = 8000;
const MIN_IDLE_TIMEOUT_MS = 1000;

/** Retry policy for one item: a few attempts, within a deadline that progress extends. */
export class Retries {
  failures = 0;
  private furthest = 0;
  private deadline = 0;

  constructor(
    private readonly idleTimeoutMs: number,
    private readonly signal: AbortSignal,
  ) {
    this.renew();
  }

  get silenceMs(): number {
    const left = Math.max(this.deadline - performance.now(), MIN_IDLE_TIMEOUT_MS);
    return Math.min(this.idleTimeoutMs, left);
  }

  /** Progress beyond any earlier attempt resets the deadline, but not the attempt count. */
  reached(amount: number): void {
    if (amount <= this.furthest) return;
    this.furthest = amount;
    this.renew();
  }

  /** Waits before the next attempt, or throws if the error should not be retried. */
  async backOff(error: unknown): Promise<void> {
    const { signal } = this;
    signal.throwIfAborted();
    const failure = Failure.from(error);
    const delay = DELAYS_MS[this.failures++];
    const tooLate = performance.now() + (delay ?? 0) > this.deadline;
    if (failure.handling !== 'retry' || !delay || tooLate) throw failure;
    await sleep(delay, undefined, { signal });
  }

  private renew(): void {
    this.deadline = performance.now() + this.idleTimeoutMs + GRACE_MS;
  }
}
