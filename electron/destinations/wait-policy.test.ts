import { expect, onTestFinished, test, vi } from 'vitest';
import { Failure } from '../../shared/failure.ts';
import { WaitPolicy } from './wait-policy.ts';

const taking = (ms) => () => new Promise((resolve) => setTimeout(resolve, ms, 'answered'));

test('after a cancel, quick requests continue, and one slow request aborts them all', async () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const stop = new AbortController();
  const waiting = new WaitPolicy({ cancel: stop.signal });
  async function outcomeOf(ms) {
    const outcome = waiting.for(taking(ms)).catch(({ code }) => code);
    await vi.runAllTimersAsync();
    return outcome;
  }

  expect(await outcomeOf(19_000)).toBe('answered');
  stop.abort();
  expect([await outcomeOf(2900), await outcomeOf(2900)]).toEqual(['answered', 'answered']);
  expect([await outcomeOf(3100), await outcomeOf(0)]).toEqual(['cancelled', 'cancelled']);
});

test('an outage is tolerated only if asked for, and never after one that was too long', () => {
  expect(new WaitPolicy().toleratesOutage(0)).toBe(false);
  const waiting = new WaitPolicy({ retryInOutage: true });
  expect([24_000, 24_001, 0].map((ms) => waiting.toleratesOutage(ms))).toEqual([
    true,
    false,
    false,
  ]);
});

test.each([
  [
    'aborts all requests unless one succeeds within 6 s',
    {},
    [6100, 0],
    Array(2).fill('destination.silent'),
  ],
  ['is forgotten at the next answer', {}, [5900, 19_000], ['answered', 'answered']],
  ['never ends a pull that follows', { following: true }, [19_000], ['answered']],
])('a timeout %s', async (_, options, durations, expected) => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const waiting = new WaitPolicy(options);
  waiting.noteFailure(new Failure('network.timeout', 'lake did not answer in time.'));
  const outcomes = [];
  for (const ms of durations) {
    const outcome = waiting.for(taking(ms)).catch(({ code }) => code);
    await vi.advanceTimersByTimeAsync(ms);
    outcomes.push(await outcome);
  }
  expect(outcomes).toEqual(expected);
});
