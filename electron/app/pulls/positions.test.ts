import { expect, onTestFinished, test, vi } from 'vitest';
import { consumerOf } from '../../../e2e/support/federator.ts';
import {
  file,
  offsetsIn,
  pullFixture,
  range,
  record,
  recordsIn,
} from '../../../e2e/support/pulls.ts';
import { noFiles } from '../../destinations/kafka/kafka-batch.ts';
import { StoreDestination } from '../../destinations/layout/store-destination.ts';
import { setPositions } from './positions.ts';

const fixture = pullFixture();

/** An analyst who has pulled a topic's first five items. */
async function caughtUp(make = record, grant = {}) {
  const topic = await fixture.topic(range(0, 5).map(make), grant);
  const analyst = await fixture.analyst();
  await analyst.pull();
  return { topic, ...analyst };
}

/** Simulates deleting and recreating the topic. */
function remake(topic, items) {
  topic.entries.length = 0;
  topic.ends.clear();
  for (const item of items) topic.append(item);
}

test.each([
  ['records', record, {}],
  ['files', file, { type: 'file' }],
])('expired %s are reported, and the rest arrives', async (kind, make, grant) => {
  const { topic, pull } = await caughtUp(make, grant);
  for (const index of range(5, 10)) topic.append(make(index));
  topic.expireBefore(8n);
  const notices = [
    { kind: 'gap', message: expect.stringContaining('Offsets 5 to 7 may be missing') },
  ];
  expect(await pull()).toMatchObject({ status: 'incomplete', [kind]: 2, products: [{ notices }] });
  expect(await pull()).toMatchObject({ status: 'done', [kind]: 0 });
});

test('expired data behind an item that cannot be sent is not reported as up to date', async () => {
  const { topic, pull, to } = await caughtUp();
  for (const index of range(5, 10)) topic.append(record(index));
  topic.expireBefore(7n);
  topic.injectFault({ kind: 'block', at: 7n });
  expect((await pull()).products).toMatchObject([
    { outcome: 'blocked', position: '5', failure: { code: 'pull.position-lost' } },
  ]);
  await pull({ from: '8' });
  expect(offsetsIn(to)).toEqual([...range(0, 5), 8, 9]);
});

test.each([
  ['', 0],
  [', even if a fault ends the call for the oldest item', 1],
])('a jump to the end of a live topic skips nothing that still exists%s', async (_, faults) => {
  const { topic, pull, to } = await caughtUp();
  for (const index of range(5, 10)) topic.append(record(index));
  topic.expireBefore(8n);
  if (faults) topic.injectFault({ kind: 'end', at: 8n, times: faults });
  const stop = topic.trickle(20, record);
  await pull({}, { onProgress: ({ products }) => products[0]?.records > 0 && stop() });
  expect(offsetsIn(to)).toEqual([...range(0, 5), ...range(8, topic.entries.length)]);
});

test('no gap is recorded when only pulled data has expired, or compaction made it', async () => {
  const { topic, pull, to } = await caughtUp();
  topic.append({ ...record(9), offset: 9n });
  expect(await pull()).toMatchObject({ status: 'done', records: 1 });
  topic.entries.pop();
  topic.append({ ...record(12), offset: 12n });
  expect(await pull()).toMatchObject({ status: 'done', records: 1 });
  topic.expireBefore(13n);
  // With no items left, there is no evidence that the producer is serving the call.
  expect((await pull()).products).toMatchObject([{ outcome: 'unconfirmed', notices: [] }]);
  topic.append(record(13));
  expect(await pull()).toMatchObject({ status: 'done', records: 1 });
  expect(offsetsIn(to)).toEqual([0, 1, 2, 3, 4, 9, 12, 13]);
});

test.each([2, 5])(
  'a topic recreated with %i records blocks, and --from 0 drops none',
  async (count) => {
    const { topic, pull, to, verify } = await caughtUp();
    remake(topic, range(100, 100 + count).map(record));
    expect((await pull()).products).toMatchObject([
      { outcome: 'blocked', records: 0, failure: { code: 'pull.position-lost' } },
    ]);
    expect(await pull({ from: '0' })).toMatchObject({ status: 'done', records: count });
    expect(recordsIn(to)).toHaveLength(5 + count);
    expect((await verify()).ok).toBe(true);
  },
);

test('an imported position is recorded and used, and never replaces an existing one', async () => {
  await fixture.topic(5);
  const { profile, pull, to } = await fixture.analyst();
  const product = await (await consumerOf(fixture.org.profile, fixture.identity)).product('levels');
  const set = (next) => setPositions(profile, to, [{ product, next }], { reason: 'From Redis.' });
  expect(await set(3n)).toMatchObject([{ position: '3', outcome: 'taken' }]);
  await pull();
  expect(offsetsIn(to)).toEqual([3, 4]);
  expect(await set(1n)).toMatchObject([{ position: '5', outcome: 'kept' }]);
});

test('files that a destination refuses do not stop other positions from being imported', async () => {
  await fixture.files([]);
  await fixture.topic(5);
  const { profile, to } = await fixture.analyst();
  const consumer = await consumerOf(fixture.org.profile, fixture.identity);
  const products = [await consumer.product('maps'), await consumer.product('levels')];
  const open = vi.spyOn(StoreDestination.prototype, 'open');
  open.mockRejectedValueOnce(noFiles(products[0]));
  onTestFinished(() => open.mockRestore());
  const positions = products.map((product) => ({ product, next: 3n }));
  expect(await setPositions(profile, to, positions, { reason: 'From Redis.' })).toEqual([
    { outcome: 'no-files' },
    { outcome: 'taken', position: '3' },
  ]);
});
