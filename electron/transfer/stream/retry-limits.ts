import type { RetryLimits } from '../../platform/retry-policy.ts';

export const STREAM_RETRY_LIMITS: RetryLimits = {
  maxRetries: { retry: 6, skip: 2, stop: 0 },
  // Leaves room for the last try inside the 30 s that users are promised.
  budgetMs: 24_000,
  budgetFrom: 'first-failure',
  stallMs: 20_000,
  minStallMs: 5000,
  largeFile: { bytes: 16_000_000, maxTries: 3 },
};
