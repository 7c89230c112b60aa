import { setTimeout as sleep } from 'node:timers/promises';
import { Failure, messageOf } from '../../../shared/failure.ts';
import { explainNetworkError } from '../../platform/network/explain.ts';
import type { WaitPolicy } from '../wait-policy.ts';
import type { Agents } from './agents.ts';
import type { Action, Bucket, ErrorResponse } from './bucket.ts';
import { explainResponse, withoutQueries } from './explain.ts';

const DELAY_MS = { first: 200, max: 4000 };
/** Retry this long so that a brief outage loses no long upload. The pull retries longer ones. */
const BRIEF_OUTAGE_MS = 3000;

/** Retrying a request cannot bring back a lost upload. */
const isRetriable = ({ handling, code }: Failure) =>
  handling === 'retry' && code !== 'bucket.upload-lost';

type Expected<T> = (response: ErrorResponse) => T | undefined;

/** Runs a bucket's requests, retries transient errors, and turns the rest into `Failure`s. */
export class Requests {
  constructor(
    private readonly address: string,
    private readonly bucket: Pick<Bucket, 'errorResponseOf' | 'permissions' | 'writeAdvice'>,
    private readonly agents: Agents,
    private readonly waiting: WaitPolicy,
  ) {}

  /** `expected` may map an error response, such as a 404, to a normal result. */
  run<T>(action: Action, work: () => Promise<T>, expected?: Expected<T>): Promise<T> {
    return this.waiting.for(() => this.runWithRetries(action, work, expected));
  }

  /** Runs without retries, for work such as reading the next chunk of a response. */
  once<T>(action: Action, work: () => Promise<T>): Promise<T> {
    return this.waiting.for(work).catch((error: unknown) => {
      const failure = this.explain(error, action);
      this.waiting.noteFailure(failure);
      throw failure;
    });
  }

  /** Best-effort cleanup: one attempt, and never throws. The next pull removes what is left. */
  async cleanUp(work: () => Promise<void>): Promise<void> {
    await Promise.allSettled([this.waiting.for(work)]);
  }

  close(): void {
    this.agents.close();
  }

  private async runWithRetries<T>(
    action: Action,
    work: () => Promise<T>,
    expected?: Expected<T>,
  ): Promise<T> {
    let waited = 0;
    let failingSince: number | undefined;
    for (let backOff = DELAY_MS.first; ; backOff = Math.min(backOff * 2, DELAY_MS.max)) {
      try {
        return await work();
      } catch (error) {
        const response = this.errorResponseOf(error);
        const result = response && expected?.(response);
        if (result !== undefined) return result;
        const failure = this.explain(error, action);
        this.waiting.noteFailure(failure);
        if (!isRetriable(failure)) throw failure;
        // Add jitter, so that requests throttled together do not retry together.
        const delay = Number(response?.retryAfter) * 1000 || backOff * (0.5 + Math.random() / 2);
        waited += delay;
        failingSince ??= performance.now();
        const isBrief = waited <= BRIEF_OUTAGE_MS && failure.code !== 'network.timeout';
        if (!isBrief && !this.waiting.toleratesOutage(performance.now() + delay - failingSince))
          throw failure;
        await sleep(delay, undefined, { signal: this.waiting.abandoned });
      }
    }
  }

  private explain(error: unknown, action: Action): Failure {
    if (error instanceof Failure) return error;
    const response = this.errorResponseOf(error);
    const advice = action === 'write' ? this.bucket.writeAdvice : undefined;
    const purpose = { action, permission: this.bucket.permissions[action], advice };
    if (response) return explainResponse(response, this.address, purpose);
    const { code, message, next, details } =
      this.agents.failureBehind(error) ?? explainNetworkError(error, this.address);
    if (code === 'unexpected') return explainResponse({ message }, this.address, purpose);
    // No SDK is given an abort signal, so "cancelled" means that the response was cut off.
    if (code === 'cancelled' || code === 'network.dropped') {
      return new Failure('destination.unavailable', `The connection to ${this.address} was cut.`, {
        details: withoutQueries(messageOf(error)),
      });
    }
    return new Failure(code, message, { next, details: details && withoutQueries(details) });
  }

  private errorResponseOf(error: unknown): ErrorResponse | undefined {
    const isSdkError = error instanceof Error && !this.agents.failureBehind(error);
    return isSdkError ? this.bucket.errorResponseOf(error) : undefined;
  }
}
