import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { call } from './call.ts';

test('after a hang-up, a producer is left for as long as it took to answer', async () => {
  const calls = [];
  const source = {
    async *read(_product, _from, signal) {
      const times = { start: performance.now() };
      calls.push(times);
      void once(signal, 'abort').then(() => (times.end = performance.now()));
      yield { kind: 'connected' };
      await sleep(300);
      yield { kind: 'warning', offset: 0n };
    },
  };
  const offer = { source, product: { lane: 'lane' } };
  while (calls.length < 2) {
    for await (const { kind } of call(offer, 0n, new AbortController().signal)) {
      if (kind === 'warning') break;
    }
  }
  expect(calls[1].start - calls[0].end).toBeGreaterThan(250);
});
