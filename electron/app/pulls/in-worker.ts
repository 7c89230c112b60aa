import { Worker } from 'node:worker_threads';
import { Failure } from '../../../shared/failure.ts';
import type { PullReport, PullRequest } from '../../../shared/model/pull.ts';
import type { App } from '../app.ts';
import type { OpenProfile } from '../profiles/open.ts';
import type { PullWatcher } from './pull.ts';
import type { FromWorker, MainThread, ToWorker, WorkerStart } from './worker-messages.ts';

/** Runs `pull` in a worker thread, so that the window stays responsive. */
export async function pullInWorker(
  { app, id, settings }: OpenProfile,
  request: PullRequest,
  { signal, stopWaiting, onProgress, onRound }: PullWatcher,
): Promise<PullReport> {
  if (signal.aborted) throw new Failure('cancelled', 'Cancelled.');
  const workerData: WorkerStart = {
    home: app.home,
    profile: { id, settings },
    request,
    vaultKind: app.vault.kind,
    hasProxyResolver: app.proxyFor !== undefined,
  };
  // The build puts all scripts, including the worker's, in one folder.
  const worker = new Worker(new URL('./pull-worker.js', import.meta.url), { workerData });
  const send = (message: ToWorker) => worker.postMessage(message);
  const cancel = () => send({ kind: 'cancel' });
  const sendStopWaiting = () => send({ kind: 'stop-waiting' });
  const services = servicesOf(app);
  signal.addEventListener('abort', cancel);
  stopWaiting?.addEventListener('abort', sendStopWaiting);
  try {
    return await new Promise<PullReport>((resolve, reject) => {
      worker.on('error', (error) => reject(Failure.from(error)));
      worker.on('exit', () =>
        reject(new Failure('unexpected', 'The pull ended without a report.')),
      );
      worker.on('message', (message: FromWorker) => {
        switch (message.kind) {
          case 'progress':
            onProgress?.(message.progress);
            break;
          case 'round':
            onRound?.(message.report);
            break;
          case 'done':
            resolve(message.report);
            break;
          case 'failed':
            reject(Failure.revive(message.failure));
            break;
          case 'request': {
            const [first = '', second = ''] = message.args;
            const answer = { kind: 'response', id: message.id } as const;
            services[message.method](first, second).then(
              (value) => send({ ...answer, value }),
              (error: unknown) => send({ ...answer, failure: Failure.from(error).toJSON() }),
            );
          }
        }
      });
    });
  } finally {
    signal.removeEventListener('abort', cancel);
    stopWaiting?.removeEventListener('abort', sendStopWaiting);
    await worker.terminate();
  }
}

function servicesOf(app: App): MainThread {
  return {
    check: () => app.vault.check(),
    get: (name) => app.vault.get(name),
    set: (name, secret) => app.vault.set(name, secret),
    delete: (name) => app.vault.delete(name),
    names: () => app.vault.names(),
    proxyFor: async (target) => (await app.proxyFor?.(new URL(target)))?.href,
  };
}
