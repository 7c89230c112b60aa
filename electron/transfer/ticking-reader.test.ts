import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { TickingReader } from './ticking-reader.ts';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

const delay = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

test('ticks during a slow read, loses no item, and counts afresh for each read', async () => {
  async function* items() {
    await delay(250);
    yield 'first';
    await delay(100);
    yield 'second';
  }
  const reader = new TickingReader(items(), 100);
  const seen = [];
  void vi.advanceTimersByTimeAsync(400);
  while (seen.length < 5) {
    const read = await reader.next();
    seen.push(read ? [(await read.result).value, read.elapsedMs] : reader.ticks);
  }
  expect(seen).toEqual([1, 2, ['first', 250], 1, ['second', 100]]);
});

test('a read that fails while the caller is busy is returned without waiting for a tick', async () => {
  const next = () => delay(50).then(() => Promise.reject(new Error('cut')));
  const reader = new TickingReader({ [Symbol.asyncIterator]: () => ({ next }) }, 100);
  const woken = reader.next();
  reader.wake();
  expect(await woken).toBeUndefined();
  await vi.advanceTimersByTimeAsync(60);
  await expect((await reader.next()).result).rejects.toThrow('cut');
});

test("closing stops the timer, and waits for the iterator's cleanup", async () => {
  const cleanedUp = vi.fn();
  async function* items() {
    try {
      yield 'first';
    } finally {
      await delay(50).then(cleanedUp);
    }
  }
  const reader = new TickingReader(items(), 100);
  await reader.next();
  void vi.advanceTimersByTimeAsync(50);
  await reader.close();
  expect(cleanedUp).toHaveBeenCalled();
  expect(vi.getTimerCount()).toBe(0);
});
