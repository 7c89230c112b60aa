import type { RetryLimits } from '../../platform/retry-policy.ts';

/** Added to the default 20 s idle timeout, this keeps all attempts at one item within 30 s. */
const GRACE_MS = 8000;

export function palisadeRetryLimits(idleTimeoutMs: number): RetryLimits {
  return {
    maxRetries: { retry: 3, skip: 0, stop: 0 },
    budgetMs: idleTimeoutMs + GRACE_MS,
    budgetFrom: 'first-try',
    stallMs: idleTimeoutMs,
    minStallMs: 1000,
  };
}
