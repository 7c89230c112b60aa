import { setMaxListeners } from 'node:events';
import { Failure } from '../../shared/failure.ts';
import { untilAborted } from '../platform/deadline.ts';

const GRACE_MS = 3000;
/** Matches how long a resumable pull keeps retrying. */
const PATIENCE_MS = 24_000;
/** What remains of the documented 30 s limit after the AWS SDK takes 23 s to time out. */
const LAST_CHANCE_MS = 6000;

export interface WaitingTerms {
  cancel?: AbortSignal;
  /** Makes each request retry through an outage, for work that cannot resume from a position. */
  patient?: boolean;
  /** Set for a pull in follow mode, which outlasts any outage. */
  endless?: boolean;
}

/** Decides how long to wait for the requests to one remote destination. */
export class Waiting {
  private readonly line = new AbortController();
  /** Aborts when all requests are to be abandoned. */
  readonly hungUp = this.line.signal;
  private readonly cancel?: AbortSignal;
  private patient: boolean;
  private readonly endless: boolean;
  private underWay = 0;
  private lastChance?: NodeJS.Timeout;

  constructor({ cancel, patient = false, endless = false }: WaitingTerms = {}) {
    this.cancel = cancel;
    this.patient = patient;
    this.endless = endless;
    setMaxListeners(0, this.hungUp, cancel ?? this.hungUp);
  }

  /**
   * Runs a request. A cancelled pull still stores the complete items that it has received, so
   * cancelling aborts nothing at once. After a cancel, the first request to outlast the grace
   * period aborts them all, which is as safe as killing the process.
   */
  async for<T>(request: () => Promise<T>): Promise<T> {
    const { cancel, hungUp } = this;
    hungUp.throwIfAborted();
    let timer: NodeJS.Timeout | undefined;
    const hurry = () => {
      timer = setTimeout(() => this.line.abort(new Failure('cancelled', 'Cancelled.')), GRACE_MS);
    };
    if (cancel?.aborted) hurry();
    cancel?.addEventListener('abort', hurry);
    this.underWay++;
    try {
      const answer = await untilAborted(request(), hungUp);
      this.forgetSilence();
      return answer;
    } finally {
      this.underWay--;
      clearTimeout(timer);
      cancel?.removeEventListener('abort', hurry);
    }
  }

  /**
   * Call with each failed request. After a timeout, some request must succeed soon or all are
   * aborted. Otherwise every retry and every cleanup would wait out a timeout of its own.
   */
  note({ code, message }: Failure): void {
    if (code !== 'network.timeout' || this.endless) return;
    this.lastChance ??= setTimeout(() => {
      if (this.underWay > 0) this.line.abort(new Failure('destination.silent', message));
      this.forgetSilence();
    }, LAST_CHANCE_MS).unref();
  }

  /** Whether to keep retrying an outage of this length. Once false, it stays false. */
  bears(outageMs: number): boolean {
    return (this.patient &&= outageMs <= PATIENCE_MS);
  }

  private forgetSilence(): void {
    clearTimeout(this.lastChance);
    this.lastChance = undefined;
  }
}
