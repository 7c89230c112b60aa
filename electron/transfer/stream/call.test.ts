import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';

test('after a cancelled call, the topic stays locked across threads for as long as the response took', async () => {
  const calls = [];
  const source = {
    timings: { hangUpMs: 2000 },
    async *read(_product, _from, signal) {
      const times = { start: performance.now() };
      calls.push(times);
      void once(signal, 'abort').then(() => (times.end = performance.now()));
      yield { kind: 'connected' };
      await sleep(300);
      yield { kind: 'warning', offset: 0n };
    },
  };
  const product = { lockKey: `hang-up ${process.pid}`, topic: 't' };
  const { signal } = new AbortController();
  const threads = [];
  while (threads.length < 2) {
    // Threads do not share module state.
    vi.resetModules();
    threads.push({ ...(await import('./call.ts')), ...(await import('./producer-lock.ts')) });
  }
  await Promise.all(
    threads.map(({ call, ProducerLock }) =>
      ProducerLock.run(product, 'check', signal, async (lock) => {
        for await (const { kind } of call({ source, product }, 0n, lock, signal)) {
          if (kind === 'warning') break;
        }
      }),
    ),
  );
  expect(calls[1].start - calls[0].end).toBeGreaterThan(250);
});
