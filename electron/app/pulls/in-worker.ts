import { SHARE_ENV, Worker } from 'node:worker_threads';
import { Failure } from '../../../shared/failure.ts';
import type { RepairReport, RepairRequest } from '../../../shared/model/maintenance.ts';
import type { PullReport, PullRequest } from '../../../shared/model/pull.ts';
import type { App } from '../app.ts';
import type { RepairWatcher } from '../maintenance/repair.ts';
import type { OpenProfile } from '../profiles/open.ts';
import type { PullWatcher } from './pull.ts';
import type {
  FromWorker,
  Job,
  MainThread,
  OperationName,
  Operations,
  ToWorker,
  WorkerStart,
} from './worker-messages.ts';

interface JobWatcher<Name extends OperationName> extends Pick<
  PullWatcher,
  'signal' | 'stopWaiting'
> {
  onProgress?: (progress: Operations[Name]['progress']) => void;
  onRound?: (report: Operations[Name]['report']) => void;
}

/** Runs `pull` in a worker thread, so that the window stays responsive. */
export function pullInWorker(
  profile: OpenProfile,
  request: PullRequest,
  watcher: PullWatcher,
): Promise<PullReport> {
  return runInWorker<'pull'>(profile, { operation: 'pull', request }, watcher);
}

/** Runs `repair` in a worker thread, since it can move as much data as a pull. */
export function repairInWorker(
  profile: OpenProfile,
  request: RepairRequest,
  watcher: RepairWatcher,
): Promise<RepairReport> {
  return runInWorker<'repair'>(profile, { operation: 'repair', request }, watcher);
}

async function runInWorker<Name extends OperationName>(
  { app, id, settings }: OpenProfile,
  job: Job & { operation: Name },
  { signal, stopWaiting, onProgress, onRound }: JobWatcher<Name>,
): Promise<Operations[Name]['report']> {
  if (signal.aborted) throw new Failure('cancelled', 'Cancelled.');
  const workerData: WorkerStart = {
    home: app.home,
    profile: { id, settings },
    job,
    vaultKind: app.vault.kind,
    hasProxyResolver: app.proxyFor !== undefined,
  };
  // The build puts all scripts, including the worker's, in one folder.
  // The environment is shared, since on macOS the shell's PATH may arrive after a pull has begun.
  const worker = new Worker(new URL('./pull-worker.js', import.meta.url), {
    workerData,
    env: SHARE_ENV,
  });
  const send = (message: ToWorker) => worker.postMessage(message);
  const cancel = () => send({ kind: 'cancel' });
  const sendStopWaiting = () => send({ kind: 'stop-waiting' });
  const services = servicesOf(app);
  signal.addEventListener('abort', cancel);
  stopWaiting?.addEventListener('abort', sendStopWaiting);
  try {
    return await new Promise<Operations[Name]['report']>((resolve, reject) => {
      worker.on('error', (error) => reject(Failure.from(error)));
      worker.on('exit', () =>
        reject(new Failure('unexpected', `The ${job.operation} ended without a report.`)),
      );
      worker.on('message', (message: FromWorker<Name>) => {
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
