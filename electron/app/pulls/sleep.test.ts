import { expect, onTestFinished, test, vi } from 'vitest';
import { file, offsetsIn, pullFixture, range } from '../../../e2e/support/pulls.ts';

const NIGHT_MS = 8 * 3_600_000;
const fixture = pullFixture();

/** No timer fires during sleep. The date advances, and on some systems the uptime does too. */
function sleepThroughNight(uptimeMs) {
  const uptime = performance.now.bind(performance);
  vi.spyOn(performance, 'now').mockImplementation(() => uptime() + uptimeMs);
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + NIGHT_MS, shouldAdvanceTime: true });
  onTestFinished(() => void vi.useRealTimers().restoreAllMocks());
}

test.each([
  ['stands still', 0],
  ['runs on', NIGHT_MS],
])('a pull carries on after a night asleep in which the uptime %s', async (_, uptimeMs) => {
  let wake;
  const until = new Promise((resolve) => (wake = resolve));
  const levels = await fixture.topic(6);
  const maps = await fixture.files(range(0, 3).map(file), {
    producer: await fixture.producer('Maps', { chunkSize: 4 }),
  });
  // One stream sleeps between records and one within a file. By morning both links are gone.
  levels.injectFault({ kind: 'silence', at: 3n, until });
  levels.injectFault({ kind: 'drop-link', at: 4n });
  maps.injectFault({ kind: 'silence', at: 1n, afterChunks: 1, until });
  maps.injectFault({ kind: 'drop-link', at: 1n, afterChunks: 2 });
  const { pull, to, verify } = await fixture.analyst();
  let progress;
  const pulling = pull({}, { onProgress: (now) => (progress = now) });
  await expect
    .poll(() => progress?.products)
    .toMatchObject([{ records: 3 }, { files: 1, activity: { file: { received: 4 } } }]);

  sleepThroughNight(uptimeMs);
  wake();
  expect(await pulling).toMatchObject({ status: 'done', records: 6, files: 3 });
  expect(offsetsIn(to)).toEqual(range(0, 6));
  expect(await verify()).toMatchObject({ ok: true, records: 6, files: 3 });
});
