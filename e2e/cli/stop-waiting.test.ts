import { expect, onTestFinished, test, vi } from 'vitest';
import { CLEARANCE } from '../../demo/federator/labels.ts';
import { RunningPulls } from '../../electron/app/background/running-pulls.ts';
import { offsetsIn, pullFixture } from '../support/pulls.ts';

// Use the real built worker. The mock only redirects its path to dist/.
vi.mock('node:worker_threads', async (original) => {
  const threads = await original();
  const built = new URL('../../dist/pull-worker.js', import.meta.url);
  return { ...threads, Worker: vi.fn((_script, options) => new threads.Worker(built, options)) };
});

const fixture = pullFixture();

test('"Stop waiting" ends a pull from the start, and delivers nothing twice', async () => {
  // With labels, only the producer can say that there is no more, and this one never does.
  const producer = await fixture.producer('Silent', { idleTimeoutMs: 600_000 });
  await fixture.topic(3, { producer, attributes: [CLEARANCE] });
  const { profile, to } = await fixture.analyst();
  const reports = [];
  const pulls = new RunningPulls(profile, {
    changed() {},
    reported: (report) => reports.push(report),
  });
  onTestFinished(() => pulls.stop());

  pulls.start({ products: ['levels'], destination: to, from: '0' });
  await expect
    .poll(() => pulls.running()[0].progress?.products[0])
    .toMatchObject({ records: 3, activity: { kind: 'listening' } });
  pulls.stopWaiting(pulls.running()[0].id);
  await expect.poll(() => pulls.running()).toEqual([]);
  expect(offsetsIn(to)).toEqual([0, 1, 2]);
  expect(reports).toMatchObject([{ status: 'done', records: 3 }]);
});
