import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Failure } from '../../../shared/failure.ts';
import { RetryPolicy } from '../../platform/retry-policy.ts';
import { STREAM_RETRY_LIMITS } from './retry-limits.ts';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

const dropped = new Failure('network.dropped', '');

test.each([0, 3000, 9000])('tries that fail after %i ms each end within 30 s', (tryMs) => {
  const retries = new RetryPolicy(STREAM_RETRY_LIMITS);
  const start = performance.now();
  let tries = 1;
  for (let delay; (delay = retries.delayAfter(dropped)); tries++) {
    vi.advanceTimersByTime(delay);
    vi.advanceTimersByTime(Math.min(tryMs, retries.stallMs));
  }
  expect(tries).toBeGreaterThan(2);
  expect(performance.now() - start).toBeLessThanOrEqual(30_000);
});

test.each([
  [1000, 7],
  [200_000_000, 3],
])('a file that breaks off after about %i bytes is tried %i times', (bytes, expected) => {
  const retries = new RetryPolicy(STREAM_RETRY_LIMITS);
  let tries = 0;
  do {
    retries.reached(bytes + tries++);
    retries.fileFailed();
  } while (retries.delayAfter(dropped));
  expect(tries).toBe(expected);
});
