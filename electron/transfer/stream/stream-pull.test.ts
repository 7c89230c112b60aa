import { once } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { productOf } from '../../../e2e/support/receipts.ts';
import { nameOf } from '../product-name.ts';
import { StreamPull } from './stream-pull.ts';
import { takeTurn } from './turns.ts';
import { Progress } from '../progress.ts';

// A dead link takes a minute to notice, so its ticks are faked, and with them both ends.
beforeEach(() => void vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] }));
afterEach(() => vi.useRealTimers());

async function pullFrom(source, product, request = {}, signal = new AbortController().signal) {
  const tracker = new Progress(nameOf(product));
  const context = {
    request: { dryRun: true, ...request },
    destination: { lastNumber: async () => 0 },
    seal: async (receipt) => ({ receipt }),
    signal,
  };
  await new StreamPull({ source, product }, context, tracker).run();
  return tracker.report();
}

/** Each call gives records at the next of these lists of offsets. The first then goes dead. */
async function pullOverDyingLink(...calls) {
  const product = { ...productOf('records'), lane: `dying ${process.pid}` };
  const starts = [];
  const empty = { key: Buffer.alloc(0), value: Buffer.alloc(0), headers: [] };
  const source = {
    async *read(_product, from, signal) {
      const records = (calls[starts.push(from) - 1] ?? []).map((offset) => ({ ...empty, offset }));
      yield { kind: 'connected' };
      if (records.length > 0) yield { kind: 'records', records };
      if (starts.length > 1) return;
      void vi.advanceTimersByTimeAsync(61_000);
      await once(signal, 'abort');
    },
  };
  return { ...(await pullFrom(source, product)), starts };
}

test('a link that dies without a word is opened again at the position', async () => {
  expect(await pullOverDyingLink([0n, 1n], [2n])).toMatchObject({
    outcome: 'caught-up',
    records: 3,
    starts: [0n, 2n, 3n],
  });
});

test('a producer that starts again before the position doubles nothing', async () => {
  expect(await pullOverDyingLink([0n, 1n], [1n, 2n])).toMatchObject({
    outcome: 'blocked',
    records: 2,
    failure: { code: 'pull.position-lost' },
  });
});

test('a producer that never says anything is not taken to have no more', async () => {
  expect(await pullOverDyingLink([])).toMatchObject({
    outcome: 'blocked',
    failure: { code: 'pull.silent' },
  });
});

test('a followed stream makes way after a silent minute, but every sixth has the whole wait', async () => {
  const product = { ...productOf('records'), lane: `silent ${process.pid}` };
  const stop = new AbortController();
  const minutes = [];
  const source = {
    async *read(_product, _from, signal) {
      yield { kind: 'connected' };
      void takeTurn(product.lane, new AbortController().signal, async () => undefined);
      let seconds = 0;
      for (; !signal.aborted; seconds++) {
        vi.advanceTimersByTime(1000);
        await nextTurn();
      }
      if (minutes.push(Math.round(seconds / 60)) === 7) stop.abort();
    },
  };
  const { outcome } = await pullFrom(source, product, { follow: true }, stop.signal);
  expect([outcome, minutes]).toEqual(['cancelled', [1, 1, 1, 1, 1, 10, 1]]);
});
