import { setTimeout as sleep } from 'node:timers/promises';
import type { Failure, FailureCode } from '../../../shared/failure.ts';
import type { Outcome } from '../../../shared/model/pull.ts';
import type { RetryPolicy } from '../../platform/retry-policy.ts';
import type { PullContext } from '../context.ts';
import type { Progress } from '../progress.ts';
import type { Offer } from './call.ts';

/** After "Stop waiting", this much silence ends the pull. */
const STOP_WAITING_MS = 1000;
const BLOCKING = new Set<FailureCode>(['pull.position-lost', 'destination.missing']);

/** One attempt to bring one product up to date. */
export interface Round {
  offer: Offer;
  context: PullContext;
  progress: Progress;
}

export interface PullResult {
  outcome: Outcome;
  failure?: Failure;
  blockedAt?: bigint;
  endedByWait?: true;
}

export function outcomeOf({ code, handling }: Failure): Outcome {
  return handling === 'skip' || BLOCKING.has(code) ? 'blocked' : 'failed';
}

/** The silence after which the user wants the pull to end. */
export function waitMsOf({ request, stopWaiting }: PullContext): number | undefined {
  const chosenMs = request.waitSeconds === undefined ? undefined : request.waitSeconds * 1000;
  return stopWaiting?.aborted ? Math.min(chosenMs ?? Infinity, STOP_WAITING_MS) : chosenMs;
}

/** Waits before the next try. Returns false if it is time to give up. */
export async function backOff(
  retries: RetryPolicy,
  failure: Failure,
  { progress, context }: Round,
): Promise<boolean> {
  const delay = retries.delayAfter(failure);
  if (delay === undefined) return false;
  const at = new Date(Date.now() + delay).toISOString();
  progress.show({ kind: 'retrying', at, failure: failure.toJSON() });
  await sleep(delay, undefined, { signal: context.signal });
  return true;
}
