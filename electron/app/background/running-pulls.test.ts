import { expect, onTestFinished, test, vi } from 'vitest';
import { keepUpToDate } from '../../../e2e/support/background.ts';
import { offsetsIn, pullFixture } from '../../../e2e/support/pulls.ts';
import { Failure } from '../../../shared/failure.ts';
import { RunningPulls } from './running-pulls.ts';

// The worker's script exists only in a build, so run the same pull on this thread.
vi.mock('../pulls/in-worker.ts', async () => ({
  pullInWorker: (await import('../pulls/pull.ts')).pull,
}));

const fixture = pullFixture();

async function setUp() {
  const { app, profile, to } = await fixture.analyst();
  const reports = [];
  const changed = vi.fn();
  const pulls = new RunningPulls(profile, { changed, reported: (report) => reports.push(report) });
  onTestFinished(() => pulls.stop());
  const start = (request = {}) => pulls.start({ products: [], destination: to, ...request });
  return { app, profile, to, pulls, reports, changed, start };
}

/** Starts a pull of four records whose producer goes silent, once, after the second. */
async function stuckPull() {
  (await fixture.topic(4)).injectFault({ kind: 'silence', at: 2n });
  const context = await setUp();
  context.start();
  await expect.poll(() => context.pulls.running()[0].progress?.products[0]?.records).toBe(2);
  return { ...context, id: context.pulls.running()[0].id };
}

test('a pull is listed while it runs, and reported when it ends', async () => {
  await fixture.topic(3);
  const { to, pulls, reports, changed, start } = await setUp();
  start({ products: ['levels'], purpose: 'Flood study' });
  expect(pulls.running()).toMatchObject([
    { destination: to, products: ['levels'], purpose: 'Flood study', following: false },
  ]);
  await expect.poll(() => reports).toMatchObject([{ status: 'done', records: 3 }]);
  expect(pulls.running()).toEqual([]);
  expect(changed).toHaveBeenCalledWith('pulls');
});

test('a cancelled pull keeps what arrived, and the next one continues from there', async () => {
  const { to, pulls, reports, start, id } = await stuckPull();
  await pulls.cancel(id);
  expect(reports).toMatchObject([{ status: 'cancelled', records: 2 }]);
  expect(pulls.running()).toEqual([]);

  start();
  await expect.poll(() => reports[1]).toMatchObject({ status: 'done', records: 2 });
  expect(offsetsIn(to)).toEqual([0, 1, 2, 3]);
});

test('a second pull of a product into the same folder fails, and the first goes on', async () => {
  const { pulls, reports, start, id } = await stuckPull();
  start();
  await expect
    .poll(() => reports)
    .toMatchObject([{ products: [{ failure: { code: 'pull.busy' } }] }]);
  expect(pulls.running().map((pull) => pull.id)).toEqual([id]);
});

test('a pull that cannot start stays listed with its failure until it is retried', async () => {
  await fixture.topic(1);
  const { app, pulls, reports, start } = await setUp();
  const locked = new Failure('vault.locked', 'The keychain is locked.');
  const get = vi.spyOn(app.vault, 'get').mockRejectedValue(locked);
  start();
  await expect.poll(() => pulls.running()).toMatchObject([{ failure: { code: 'vault.locked' } }]);

  get.mockRestore();
  start();
  await expect.poll(() => reports).toMatchObject([{ status: 'done', records: 1 }]);
  expect(pulls.running()).toEqual([]);
});

test('the user can stop waiting for a silent producer without cancelling', async () => {
  const { pulls, reports, id } = await stuckPull();
  pulls.stopWaiting(id);
  expect(pulls.running()).toMatchObject([{ shortWait: true }]);
  await expect
    .poll(() => reports, { timeout: 10_000 })
    .toMatchObject([{ products: [{ endedByWait: true }] }]);
});

test('stopping ends both one-off and following pulls', async () => {
  const { profile, to, pulls, reports } = await stuckPull();
  await keepUpToDate(profile, `${to}-followed`);
  await pulls.supervisor.sync();
  await expect.poll(() => pulls.running().map(({ following }) => following)).toEqual([false, true]);
  await pulls.stop();
  expect(pulls.running()).toEqual([]);
  expect(reports).toContainEqual(expect.objectContaining({ destination: to, status: 'cancelled' }));
});

test('a pause holds up nothing else, and does not undo a stop', async () => {
  await fixture.topic(1);
  const { profile, to, pulls } = await setUp();
  await keepUpToDate(profile, to);
  await pulls.supervisor.sync();
  await expect.poll(() => pulls.running()).toHaveLength(1);
  const follow = vi.spyOn(pulls.supervisor, 'follow');

  await pulls.supervisor.restart(to, async () => {
    await pulls.supervisor.sync();
    expect(pulls.running()).toEqual([]);
    await pulls.stop();
  });
  expect(follow).not.toHaveBeenCalled();
});
