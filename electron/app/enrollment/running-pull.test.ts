import { join } from 'node:path';
import { expect, test } from 'vitest';
import { CLEARANCE } from '../../../demo/federator/labels.ts';
import { enrollmentFixture } from '../../../e2e/support/enrollment.ts';
import { offsetsIn, range, record } from '../../../e2e/support/pulls.ts';
import { pull } from '../pulls/pull.ts';
import { verifyDestination } from '../pulls/receipts.ts';
import { enroll } from './enroll.ts';
import { renew } from './renew.ts';

test('a pull goes on through a renewal and a new connection, and loses nothing', async () => {
  const { org, profile, mira } = await enrollmentFixture();
  const producer = org.producers.rivers;
  // With labels, the pull lasts until the producer ends it.
  const topic = org.addProduct(producer, { topic: 'levels', attributes: [CLEARANCE] });
  const append = (from: number, to: number) => range(from, to).map((n) => topic.append(record(n)));
  const destination = join(profile.app.home, 'data');
  await enroll(profile, mira);
  append(0, 10);
  producer.settings.idleTimeoutMs = 60_000;

  const pulling = pull(profile, { products: [], destination }, { signal: mira.signal });
  await expect.poll(() => producer.concurrency.now).toBe(1);
  await renew(profile, mira, { force: true });
  append(10, 20);
  producer.settings.idleTimeoutMs = 100;
  producer.dropConnections();

  expect((await pulling).status).toBe('done');
  expect(producer.calls.length).toBeGreaterThan(1);
  expect(offsetsIn(destination)).toEqual(range(0, 20));
  expect((await verifyDestination(profile.app, { destination })).findings).toEqual([]);
});
