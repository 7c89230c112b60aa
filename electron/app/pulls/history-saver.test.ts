import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { pullFixture, range } from '../../../e2e/support/pulls.ts';
import { latestPulls } from './history.ts';
import { HistorySaver } from './history-saver.ts';

const idle = { id: 'a', outcome: 'caught-up', position: '3', bytes: 0, notices: [] };
const failed = { ...idle, outcome: 'failed', failure: { code: 'network.timeout' } };

describe('the time of a save', () => {
  beforeEach(
    () => void vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] }),
  );
  afterEach(() => void vi.useRealTimers());

  function saverOf(history, busy) {
    const seconds = [];
    const start = performance.now();
    const save = async () => void seconds.push((performance.now() - start) / 1000);
    return { seconds, saver: new HistorySaver(history, { isBusy: () => busy, save }) };
  }

  test.each([
    ['idle rounds, at rest', false, () => idle, [0, 60, 120]],
    ['idle rounds, while others run', true, () => idle, [540]],
    ['data, while others run', true, (n) => ({ ...idle, position: `${4 + n}` }), [0, 30, 60, 90]],
    ['a failure that stays', true, (n) => (n < 10 ? idle : failed), [10, 610]],
    ['a recovery, at rest', false, (n) => (n < 2 ? failed : idle), [0, 5, 65, 125]],
  ])('%s', async (_, busy, reportAt, expected) => {
    const { saver, seconds } = saverOf([{ ...idle, bytes: 100 }], busy);
    for (const second of range(0, 80)) {
      saver.roundEnded(reportAt(second));
      await vi.advanceTimersByTimeAsync(1000);
    }
    await vi.advanceTimersByTimeAsync(3_600_000);
    expect(seconds).toEqual(expected);
  });

  test('a failure that the history has is saved again by a new pull', () => {
    const { saver, seconds } = saverOf([failed], true);
    saver.roundEnded(failed);
    expect(seconds).toEqual([0]);
  });

  test('nothing is saved after the end', async () => {
    const { saver, seconds } = saverOf([idle], true);
    saver.roundEnded(idle);
    await saver.close();
    saver.saveSoon();
    expect([seconds, vi.getTimerCount()]).toEqual([[], 0]);
  });
});

describe('following', () => {
  const fixture = pullFixture();

  test('saves an idle round of many products once', async () => {
    for (const index of range(0, 4)) await fixture.topic(1, { topic: `gauge-${index}` });
    const { pull } = await fixture.analyst();
    await pull();
    const stop = new AbortController();
    const saved = [];
    const onRound = ({ products }) => {
      saved.push(products.map(({ outcome }) => outcome));
      if (products.every(({ outcome }) => outcome === 'caught-up')) stop.abort();
    };
    await pull({ follow: true }, { signal: stop.signal, onRound });
    expect(saved).toEqual([Array(4).fill('caught-up')]);
  });

  test('saves a first position before its round has ended', async () => {
    const producer = await fixture.producer('Live', { idleTimeoutMs: 60_000 });
    await fixture.files([{ name: 'a', content: 'a' }], { producer });
    const { pull, profile } = await fixture.analyst();
    const stop = new AbortController();
    const following = pull({ follow: true }, { signal: stop.signal });
    await expect.poll(() => latestPulls(profile)).toMatchObject([{ position: '1' }]);
    stop.abort();
    await following;
  });
});
