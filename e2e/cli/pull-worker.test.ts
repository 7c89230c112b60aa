import { Worker } from 'node:worker_threads';
import { expect, test, vi } from 'vitest';
import { pullHistory } from '../../electron/app/pulls/history.ts';
import { pullInWorker } from '../../electron/app/pulls/in-worker.ts';
import { Failure } from '../../shared/failure.ts';
import { never } from '../support/federator.ts';
import { offsetsIn, pullFixture } from '../support/pulls.ts';

// Use the real built worker. The mock only redirects its path to dist/.
vi.mock('node:worker_threads', async (original) => {
  const threads = await original();
  const built = new URL('../../dist/pull-worker.js', import.meta.url);
  return { ...threads, Worker: vi.fn((_script, options) => new threads.Worker(built, options)) };
});

const fixture = pullFixture();

test("a worker pulls with the main thread's vault and proxy settings, and can be cancelled", async () => {
  (await fixture.topic(4)).injectFault({ kind: 'silence', at: 2n });
  const { app, profile, to } = await fixture.analyst();
  app.proxyFor = vi.fn(async () => undefined);
  const request = { products: [], destination: to };
  const stop = new AbortController();
  const onProgress = ({ products }) => products[0]?.records === 2 && stop.abort();
  const cancelled = await pullInWorker(profile, request, { signal: stop.signal, onProgress });
  expect(cancelled).toMatchObject({ status: 'cancelled', records: 2 });
  expect(await pullInWorker(profile, request, { signal: never })).toMatchObject({ status: 'done' });
  expect(offsetsIn(to)).toEqual([0, 1, 2, 3]);
  expect(await pullHistory(profile)).toHaveLength(2);
  expect(app.proxyFor).toHaveBeenCalledWith(expect.any(URL));
  expect(Worker.mock.results.map(({ value }) => value.threadId)).toEqual([-1, -1]);
});

test('a failure of the vault crosses to the worker and back', async () => {
  const { app, profile, to } = await fixture.analyst();
  app.vault.get = () => Promise.reject(new Failure('vault.locked', 'The keychain is locked.'));
  const pulling = pullInWorker(profile, { products: [], destination: to }, { signal: never });
  await expect(pulling).rejects.toMatchObject({ code: 'vault.locked' });
});
