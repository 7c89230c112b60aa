import { setMaxListeners } from 'node:events';
import { Failure } from '../../shared/failure.ts';
import { untilAborted } from '../platform/deadline.ts';

const CANCEL_GRACE_MS = 3000;
/** Matches how long a resumable pull keeps retrying. */
const MAX_OUTAGE_MS = 24_000;
/** What remains of the documented 30 s limit after the AWS SDK takes 23 s to time out. */
const AFTER_TIMEOUT_MS = 6000;

export interface WaitOptions {
  cancel?: AbortSignal;
  /** Makes each request retry through an outage, for work that cannot resume from a position. */
  retryInOutage?: boolean;
  /** Set for a pull in follow mode, which outlasts any outage. */
  following?: boolean;
}

/** Decides how long to wait for the requests to one remote destination. */
export class WaitPolicy {
  private readonly controller = new AbortController();
  /** Aborts when all requests are to be abandoned. */
  readonly abandoned = this.controller.signal;
  private readonly cancel?: AbortSignal;
  private retryInOutage: boolean;
  private readonly following: boolean;
  private inFlight = 0;
  private abortTimer?: NodeJS.Timeout;

  constructor({ cancel, retryInOutage = false, following = false }: WaitOptions = {}) {
    this.cancel = cancel;
    this.retryInOutage = retryInOutage;
    this.following = following;
    setMaxListeners(0, this.abandoned, cancel ?? this.abandoned);
  }

  /**
   * Runs a request. A cancelled pull still stores the complete items that it has received, so
   * cancelling aborts nothing at once. After a cancel, the first request to outlast the grace
   * period aborts them all, which is as safe as killing the process.
   */
  async for<T>(request: () => Promise<T>): Promise<T> {
    const { cancel, abandoned } = this;
    abandoned.throwIfAborted();
    let timer: NodeJS.Timeout | undefined;
    const startGracePeriod = () => {
      timer = setTimeout(
        () => this.controller.abort(new Failure('cancelled', 'Cancelled.')),
        CANCEL_GRACE_MS,
      );
    };
    if (cancel?.aborted) startGracePeriod();
    cancel?.addEventListener('abort', startGracePeriod);
    this.inFlight++;
    try {
      const result = await untilAborted(request(), abandoned);
      this.clearAbortTimer();
      return result;
    } finally {
      this.inFlight--;
      clearTimeout(timer);
      cancel?.removeEventListener('abort', startGracePeriod);
    }
  }

  /**
   * Call with each failed request. After a timeout, some request must succeed soon or all are
   * aborted. Otherwise every retry and every cleanup would wait out a timeout of its own.
   */
  noteFailure({ code, message }: Failure): void {
    if (code !== 'network.timeout' || this.following) return;
    this.abortTimer ??= setTimeout(() => {
      if (this.inFlight > 0) this.controller.abort(new Failure('destination.silent', message));
      this.clearAbortTimer();
    }, AFTER_TIMEOUT_MS).unref();
  }

  /** Whether to keep retrying an outage of this length. Once false, it stays false. */
  toleratesOutage(outageMs: number): boolean {
    return (this.retryInOutage &&= outageMs <= MAX_OUTAGE_MS);
  }

  private clearAbortTimer(): void {
    clearTimeout(this.abortTimer);
    this.abortTimer = undefined;
  }
}
