import { expect, onTestFinished, test, vi } from 'vitest';
import { file, offsetsIn, pullScene, range } from '../../../e2e/support/pulls.ts';

const NIGHT_MS = 8 * 3_600_000;
const scene = pullScene();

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
  const levels = await scene.topic(6);
  const maps = await scene.files(range(0, 3).map(file), {
    producer: await scene.producer('Maps', { chunkSize: 4 }),
  });
  // One stream sleeps between records and one within a file. By morning both links are gone.
  levels.play({ kind: 'silence', at: 3n, until });
  levels.play({ kind: 'drop-link', at: 4n });
  maps.play({ kind: 'silence', at: 1n, afterChunks: 1, until });
  maps.play({ kind: 'drop-link', at: 1n, afterChunks: 2 });
  const { pull, to, verify } = await scene.analyst();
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
