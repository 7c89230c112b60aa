import fs from 'node:fs/promises';
import { expect, onTestFinished, test } from 'vitest';
import { deliveredIn, file, offsetsIn, pullFixture, range } from '../../../e2e/support/pulls.ts';
import { describeActivity } from '../../../shared/model/pull.ts';
import { forgetMissing, latestPulls } from './history.ts';

const fixture = pullFixture();
const everySecond = { type: 'interval', expression: 'PT1S' };
const MISSING = { outcome: 'blocked', failure: { code: 'destination.missing' } };

/** Leaves an empty folder, as an unmounted disk does. Returns a function that remounts it. */
async function unmount(folder) {
  await fs.rename(folder, `${folder}-disk`);
  await fs.mkdir(folder);
  // This fails if anything was written under the mount point.
  return () => fs.rmdir(folder).then(() => fs.rename(`${folder}-disk`, folder));
}

function follow(pull, request = {}) {
  const controller = new AbortController();
  let progress;
  const ended = pull(
    { ...request, follow: true },
    { signal: controller.signal, onProgress: (now) => (progress = now) },
  );
  const stop = () => (controller.abort(), ended);
  onTestFinished(stop);
  const activity = () => progress?.products[0]?.activity;
  return { stop, activity, report: () => activity()?.report };
}

test('a folder deleted during the first batch gets everything from the next pull', async () => {
  let resume;
  const levels = await fixture.topic(1000);
  levels.injectFault({
    kind: 'silence',
    at: 500n,
    until: new Promise((resolve) => (resume = resolve)),
  });
  const { pull, to, verify } = await fixture.analyst();
  const first = pull();
  await expect
    .poll(async () => (await fs.readdir(to, { recursive: true })).join())
    .toMatch(/staging.1-/);
  await fs.rm(to, { recursive: true });
  resume();
  expect((await first).products).toMatchObject([
    { records: 0, failure: { code: 'destination.missing' } },
  ]);
  await pull();
  expect(offsetsIn(to)).toEqual(range(0, 1000));
  expect(await verify()).toMatchObject({ ok: true });
});

test('following waits for a disk that is unmounted, and then delivers everything', async () => {
  const maps = await fixture.files(range(0, 3).map(file), { schedule: everySecond });
  const { pull, to, verify } = await fixture.analyst();
  const following = follow(pull);
  await expect.poll(following.report).toMatchObject({ files: 3 });
  const mount = await unmount(to);
  for (const index of range(3, 8)) maps.append(file(index));
  await expect.poll(following.report).toMatchObject(MISSING);
  expect(describeActivity(following.activity())).toMatch(/^Waiting for the destination/);
  await mount();
  await expect.poll(following.report).toMatchObject({ outcome: 'caught-up', files: 8 });
  expect(deliveredIn(to)).toHaveLength(8);
  expect(await verify()).toMatchObject({ ok: true, files: 8 });
});

test('following does not start in a missing destination, however often it is restarted', async () => {
  const levels = await fixture.topic(3);
  const { pull, to } = await fixture.analyst();
  await pull();
  await fixture.topic(3, { topic: 'never-pulled' });
  await unmount(to);
  const calls = levels.producer.calls.length;
  for (const products of [['levels'], ['levels'], ['never-pulled']]) {
    const following = follow(pull, { products });
    await expect.poll(following.report).toMatchObject(MISSING);
    expect(await following.stop()).toMatchObject({ status: 'incomplete', products: [MISSING] });
  }
  expect([await fs.readdir(to), levels.producer.calls.length]).toEqual([[], calls]);
});

test('a new product is followed into a destination that holds others', async () => {
  await fixture.topic(1);
  const { pull } = await fixture.analyst();
  await pull();
  await fixture.topic(2, { topic: 'rain' });
  const following = follow(pull, { products: ['rain'] });
  await expect.poll(following.report).toMatchObject({ records: 2, notices: [] });
});

test('a single pull into an emptied folder starts again, and says so once', async () => {
  await fixture.topic(3);
  const { pull, to, verify } = await fixture.analyst();
  expect((await pull()).products).toMatchObject([{ notices: [] }]);
  await fs.rm(to, { recursive: true });
  const remark = { kind: 'remark', message: expect.stringMatching(/levels.*started again/) };
  expect(await pull()).toMatchObject({ status: 'done', products: [{ notices: [remark] }] });
  expect(offsetsIn(to)).toEqual([0, 1, 2]);
  expect(await verify()).toMatchObject({ ok: true });
  expect((await pull()).products).toMatchObject([{ notices: [] }]);
});

test('only what is really missing is forgotten, and then following starts again', async () => {
  await fixture.topic(3);
  const { pull, to, profile } = await fixture.analyst();
  await pull();
  await forgetMissing(profile, to);
  expect(await latestPulls(profile)).toMatchObject([{ position: '3' }]);
  await fs.rm(to, { recursive: true });
  await forgetMissing(profile, to);
  await expect.poll(follow(pull).report).toMatchObject({ records: 3 });
});
