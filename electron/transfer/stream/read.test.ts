import { once } from 'node:events';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { productOf } from '../../../e2e/support/receipts.ts';
import { Failure } from '../../../shared/failure.ts';
import { Validator } from '../commit/validator.ts';
import { RetryPolicy } from './retry-policy.ts';
import { read } from './read.ts';
import { Batcher } from '../commit/batcher.ts';

// These take minutes in real time, so the clock is faked, and with it both ends.
beforeEach(() => void vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

function readThenSilence(kind, ...arrivals) {
  const product = { ...productOf(kind), lane: kind };
  const source = {
    async *read(_product, _from, signal) {
      yield* [{ kind: 'connected' }, ...arrivals];
      await once(signal, 'abort');
    },
  };
  const writer = { write: vi.fn(), abort: vi.fn() };
  const batch = { addRecords: vi.fn(), addFile: () => writer, commit: vi.fn() };
  const batcher = new Batcher({ begin: () => batch }, { product });
  const result = read({
    offer: { source, product },
    batcher,
    validator: new Validator(batcher, { records: 0, files: 0, bytes: 0 }),
    patience: new RetryPolicy(),
    quietMs: 90_000,
    signal: new AbortController().signal,
    show: () => undefined,
  }).catch((failure) => failure);
  return { result, batch, writer };
}

test('a file of records is closed when it is a minute old, though the stream is silent', async () => {
  const records = [{ offset: 0n, key: Buffer.alloc(0), value: Buffer.alloc(0), headers: [] }];
  const { result, batch } = readThenSilence('records', { kind: 'records', records });
  await vi.advanceTimersByTimeAsync(59_000);
  expect(batch.commit).not.toHaveBeenCalled();
  await vi.advanceTimersByTimeAsync(2000);
  expect(batch.commit).toHaveBeenCalledOnce();
  await vi.advanceTimersByTimeAsync(30_000);
  expect(await result).toEqual({ ending: 'quiet', items: 1 });
});

test('silence in the middle of a file is a fault, and the file is dropped', async () => {
  const { result, writer } = readThenSilence('files', {
    kind: 'file-start',
    offset: 0n,
    name: 'a',
  });
  await vi.advanceTimersByTimeAsync(21_000);
  expect(await result).toMatchObject({ code: 'pull.stalled' });
  expect(writer.abort).toHaveBeenCalledOnce();
});

test.each([0, 3000, 9000])('tries that fail after %i ms each end within 30 s', (tryMs) => {
  const patience = new RetryPolicy();
  const start = performance.now();
  let tries = 1;
  for (let delay; (delay = patience.delayAfter(new Failure('network.dropped', ''))); tries++) {
    vi.advanceTimersByTime(delay);
    vi.advanceTimersByTime(Math.min(tryMs, patience.stallMs));
  }
  expect(tries).toBeGreaterThan(2);
  expect(performance.now() - start).toBeLessThanOrEqual(30_000);
});

test('the time that it takes to connect is not counted as a wait for data', async () => {
  const product = { ...productOf('records'), lane: 'far away' };
  const records = [{ offset: 0n, key: Buffer.alloc(0), value: Buffer.alloc(0), headers: [] }];
  const source = {
    async *read() {
      await new Promise((resolve) => setTimeout(resolve, 3000));
      yield* [{ kind: 'connected' }, { kind: 'records', records }];
    },
  };
  const batcher = new Batcher({ begin: () => ({ addRecords: vi.fn() }) }, { product });
  const pace = { add: vi.fn() };
  const result = read({
    offer: { source, product },
    batcher,
    validator: new Validator(batcher, { records: 0, files: 0, bytes: 0 }),
    patience: new RetryPolicy(),
    pace,
    signal: new AbortController().signal,
    show: () => undefined,
  });
  await vi.advanceTimersByTimeAsync(3000);
  await result;
  expect(pace.add).toHaveBeenCalledExactlyOnceWith(0n, 1, 0, 0);
});
