import { setImmediate as nextTurn } from 'node:timers/promises';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { productOf } from '../../../e2e/support/receipts.ts';
import { TIMINGS } from '../../sources/federator/federator.ts';
import { nameOf } from '../product-name.ts';
import { Progress } from '../progress.ts';
import { StreamPull } from './stream-pull.ts';

// These silences last minutes, so the timers, the date and the producer are all faked.
beforeEach(() => void vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval', 'Date'] }));
afterEach(() => vi.useRealTimers());

const LABELS = [{ name: 'nationality', value: 'GBR' }];
const EMPTY = { key: Buffer.alloc(0), value: Buffer.alloc(0), headers: [] };
const records = (...offsets) => ({
  kind: 'records',
  records: offsets.map((offset) => ({ ...EMPTY, offset })),
});

/**
 * Each call gives the next of these lists of events, and then stays silent. A number in a list is
 * that many seconds of silence. After the last list, the pull is cancelled.
 */
async function pullFrom(calls, { kind = 'records', labels = [], request = {}, progress } = {}) {
  const product = { ...productOf(kind), labels, lockKey: `scripted ${process.pid}` };
  progress ??= new Progress(nameOf(product));
  const stop = new AbortController();
  const log = [];
  const source = {
    timings: { ...TIMINGS, hangUpMs: 0 },
    async *read(_product, from, signal) {
      const call = { from, seconds: 0, durable: [] };
      const events = calls[log.length];
      if (events) log.push(call);
      else stop.abort();
      yield { kind: 'connected' };
      for (const event of [...events, Infinity]) {
        if (typeof event !== 'number') yield event;
        for (let left = Number(event); left > 0 && !signal.aborted; left--, call.seconds++) {
          call.durable.push(progress.report().records);
          vi.advanceTimersByTime(1000);
          for (let turn = 0; turn < 5; turn++) await nextTurn();
        }
      }
    },
  };
  const context = {
    request: { dryRun: true, ...request },
    destination: { lastNumber: async () => 0 },
    signReceipt: async (receipt) => ({ receipt }),
    signal: stop.signal,
  };
  await new StreamPull({ source, product }, context, progress).run();
  return { ...progress.report(), log, starts: log.map(({ from }) => from), progress };
}

test('a link that dies silently is reopened at the last item', async () => {
  expect(await pullFrom([[records(0n, 1n)], [records(1n, 2n)], [records(2n)]])).toMatchObject({
    outcome: 'caught-up',
    records: 3,
    starts: [0n, 1n, 2n],
  });
});

test('a narrow gap is asked for again only after a pause', async () => {
  const calls = [[records(0n), records(2n), 3, records(4n)], [records(2n, 3n, 4n)]];
  const options = { labels: LABELS, request: { follow: true } };
  expect(await pullFrom(calls, options)).toMatchObject({ records: 4, starts: [0n, 2n] });
});

test('a call that is never answered is reported within 90 s, also after earlier data', async () => {
  const { outcome, failure, log } = await pullFrom([[records(0n, 1n)], [], []]);
  expect([outcome, failure.code]).toEqual(['blocked', 'pull.silent']);
  expect(log[1].seconds + log[2].seconds).toBeLessThan(80);
});

test('once silence has been reported, the next round allows for a long withheld run', async () => {
  const options = { labels: LABELS, request: { follow: true } };
  const { progress, log } = await pullFrom([[]], options);
  expect(log[0].seconds).toBeLessThan(70);
  expect(await pullFrom([[300, records(0n)]], { ...options, progress })).toMatchObject({
    records: 1,
  });
});

test('a followed stream commits at its first pause, and then once a minute', async () => {
  const events = [records(0n), 5, records(1n), 50, records(2n), 50];
  const [{ durable }] = (await pullFrom([events], { request: { follow: true } })).log;
  expect([durable[4], durable[50], durable[70]]).toEqual([1, 1, 3]);
});

test.each([
  ['a file', 'files', [{ kind: 'file-start', offset: 0n, name: 'a' }]],
  ['a record', 'records', [records(0n), { kind: 'partial' }]],
])('silence in the middle of %s is a fault, and never the end', async (_, kind, events) => {
  const progress = new Progress(nameOf(productOf(kind)));
  const show = vi.spyOn(progress, 'show');
  expect(await pullFrom([events], { kind, progress })).toMatchObject({ files: 0 });
  expect(show).toHaveBeenCalledWith(
    expect.objectContaining({ failure: expect.objectContaining({ code: 'pull.stalled' }) }),
  );
});
