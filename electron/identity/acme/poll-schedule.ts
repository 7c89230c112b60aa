import { setTimeout as sleep } from 'node:timers/promises';
import type { Reply } from '../../platform/network/reply.ts';
import { retryAfter } from '../../platform/network/transient.ts';

const FIRST_POLL_MS = 250;
const MAX_POLL_MS = 5000;
const POLL_DEADLINE_MS = 600_000;

/** Paces the polls of one resource as Retry-After asks, for up to ten minutes. */
export class PollSchedule {
  private pause = FIRST_POLL_MS;
  private waited = 0;

  /** `earlyPolls` are made, with the usual back-off, even if Retry-After is past the deadline. */
  constructor(
    private readonly signal: AbortSignal,
    private earlyPolls = 0,
  ) {}

  /** Waits until the poll after `reply` is due. Returns false if it is time to give up. */
  async wait(reply: Reply): Promise<boolean> {
    let delay = Math.max(retryAfter(reply) ?? this.pause, FIRST_POLL_MS);
    if (this.waited + delay > POLL_DEADLINE_MS) {
      if (this.earlyPolls-- <= 0) return false;
      delay = this.pause;
    }
    this.waited += delay;
    this.pause = Math.min(this.pause * 2, MAX_POLL_MS);
    await sleep(delay, undefined, { signal: this.signal });
    return true;
  }
}
