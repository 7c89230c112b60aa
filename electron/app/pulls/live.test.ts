import { expect, onTestFinished, test } from 'vitest';
import { consumerOf, never } from '../../../e2e/support/federator.ts';
import { offsetsIn, pullScene, record, recordsIn } from '../../../e2e/support/pulls.ts';
import { writerOf } from '../../../e2e/support/receipts.ts';
import { FolderStore } from '../../destinations/folder/folder-store.ts';
import { StoreDestination } from '../../destinations/layout/store-destination.ts';
import { chooseFor } from './choices.ts';
import { PullKeeper } from './keeper.ts';
import { listProducts } from './products.ts';
import { pull as pullHere } from './pull.ts';

const scene = pullScene();
const everySecond = { type: 'interval', expression: 'PT1S' };

test('producers are pulled side by side', async () => {
  let resume;
  const held = await scene.topic(1, { topic: 'held' });
  held.play({ kind: 'silence', until: new Promise((resolve) => (resume = resolve)) });
  await scene.topic(1);
  const onProgress = ({ products }) => products[1]?.activity.kind === 'ended' && resume();
  expect(await (await scene.analyst()).pull({}, { onProgress })).toMatchObject({ records: 2 });
});

test('following takes up new grants, and a busy or bad product starves none', async () => {
  scene.org.management.consumers.get(scene.org.clientId).schedule = everySecond;
  const producer = await scene.producer('Busy', { idleTimeoutMs: 1000 });
  const busy = await scene.topic(1, { topic: 'busy', producer });
  busy.trickle(20, record);
  (await scene.topic(1, { topic: 'bad', schedule: everySecond })).play({ kind: 'block' });
  const { pull, to } = await scene.analyst();
  const stop = new AbortController();
  let progress;
  const following = pull(
    { follow: true },
    { signal: stop.signal, onProgress: (now) => (progress = now) },
  );
  await expect.poll(() => producer.calls.length).toBeGreaterThan(0);
  const late = await scene.topic([{ key: 'late', value: '' }], { topic: 'late', producer });
  await expect.poll(() => progress?.products.find(({ name }) => name === 'late')?.records).toBe(1);
  scene.org.management.grants.delete(late.grant);
  await expect.poll(() => progress.problems).toMatchObject([{ code: 'product.withdrawn' }]);
  stop.abort();
  expect((await following).status).toBe('incomplete');
  expect(recordsIn(to).filter(({ key }) => key === 'late')).toHaveLength(1);
});

test('--from does not pass over the start of a grant that comes later', async () => {
  scene.org.management.consumers.get(scene.org.clientId).schedule = everySecond;
  await scene.topic(3);
  const { pull, to } = await scene.analyst();
  const stop = new AbortController();
  const following = pull({ follow: true, from: '2' }, { signal: stop.signal });
  await expect.poll(() => offsetsIn(to)).toEqual([2]);
  await scene.topic(3, { topic: 'rain' });
  await expect.poll(() => offsetsIn(to).length).toBeGreaterThan(1);
  stop.abort();
  await following;
  expect(offsetsIn(to)).toEqual([2, 0, 1, 2]);
});

test('following ends when another machine has taken over', async () => {
  let resume;
  const levels = await scene.topic(1, { schedule: everySecond });
  levels.play({ kind: 'silence', until: new Promise((resolve) => (resume = resolve)) });
  const { pull, to } = await scene.analyst();
  const product = await (await consumerOf(scene.org.profile, scene.identity)).product('levels');
  const following = pull({ follow: true });
  await expect.poll(() => levels.producer.calls.length).toBe(1);
  const rival = await writerOf(new StoreDestination(new FolderStore(to)), product);
  await rival.record('from the other machine');
  await rival.end();
  resume();
  expect((await following).products).toMatchObject([
    { failure: { code: 'destination.overtaken' } },
  ]);
  expect(recordsIn(to)).toMatchObject([{ value: 'from the other machine' }]);
});

test('keeping up to date lasts across restarts, until it is turned off', async () => {
  const levels = await scene.topic(1, { schedule: everySecond });
  const { profile, to } = await scene.analyst();
  const [{ id }] = (await listProducts(profile, never)).products;
  await expect(chooseFor(profile, id, { keepUpToDate: true })).rejects.toThrow(
    'without a destination',
  );
  await chooseFor(profile, id, { destination: to });
  await chooseFor(profile, id, { keepUpToDate: true });
  await chooseFor(profile, 'a grant that has lapsed', { destination: to, keepUpToDate: true });
  const shown = new Map();
  async function start() {
    const keeper = new PullKeeper(
      profile,
      { onProgress: (place, now) => shown.set(place, now) },
      pullHere,
    );
    onTestFinished(() => keeper.stop());
    await keeper.sync();
    return keeper;
  }
  const first = await start();
  await expect.poll(() => offsetsIn(to)).toEqual([0]);
  await first.stop();
  levels.append(record(1));
  const second = await start();
  await expect.poll(() => offsetsIn(to)).toEqual([0, 1]);
  await expect.poll(() => shown.get(to)?.products.length).toBe(1);
  const before = shown.get(to);
  await second.restart(to);
  expect(shown.get(to)?.products).not.toEqual(before.products);
  levels.append(record(2));
  await expect.poll(() => offsetsIn(to)).toEqual([0, 1, 2]);
  await chooseFor(profile, id, { keepUpToDate: false });
  await chooseFor(profile, 'a grant that has lapsed', { keepUpToDate: false });
  await second.sync();
  expect(shown.get(to)).toBeUndefined();
});
