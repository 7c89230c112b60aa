import { expect, onTestFinished, test, vi } from 'vitest';
import { never } from '../../../e2e/support/federator.ts';
import { pullFixture, range, shortenTimings } from '../../../e2e/support/pulls.ts';
import { Validator } from '../../transfer/commit/validator.ts';
import { previewProduct } from './preview.ts';

// How products, pulls and previews share one producer.

const fixture = pullFixture();

test('two calls never meet on one topic, and one stream is stored at a time', async () => {
  const producer = await fixture.producer('Shared', { fetchSize: 10, firstReadMs: 1 });
  for (const topic of ['a', 'b', 'c']) await fixture.topic(100, { topic, producer });
  const take = vi.spyOn(Validator.prototype, 'take');
  onTestFinished(() => take.mockRestore());
  const [one, two] = [await fixture.analyst(), await fixture.analyst()];
  const reports = await Promise.all([
    one.pull(),
    two.pull(),
    previewProduct(one.profile, { product: 'a' }, never),
  ]);
  expect(reports.slice(0, 2)).toMatchObject([{ records: 300 }, { records: 300 }]);
  expect(producer.overlaps()).toBe(0);
  // Each call has its own validator, so a validator that reappears means interleaved streams.
  const streams = take.mock.contexts
    .filter((_, index) => take.mock.calls[index][0].kind === 'records')
    .filter((validator, index, all) => validator !== all[index - 1]);
  expect(streams).toHaveLength(new Set(streams).size);
});

test('products with nothing new are checked side by side', async () => {
  const producer = await fixture.producer();
  const topics = [];
  for (const index of range(0, 5))
    topics.push(await fixture.topic(1, { topic: `t${index}`, producer }));
  const { pull } = await fixture.analyst();
  await pull();
  let resume;
  const until = new Promise((resolve) => (resume = resolve));
  for (const topic of topics) topic.injectFault({ kind: 'silence', until });
  shortenTimings({ startTimeoutMs: 600_000 });
  const pulling = pull();
  await expect.poll(() => producer.concurrency.now).toBe(5);
  resume();
  expect(await pulling).toMatchObject({ status: 'done', records: 0 });
});
