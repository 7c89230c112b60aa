import { parentPort, workerData } from 'node:worker_threads';
import { Failure } from '../../shared/failure.ts';
import { appAt } from './app.ts';
import { repair } from './maintenance/repair.ts';
import { attach } from './profiles/open.ts';
import { pull } from './pulls/pull.ts';
import type {
  FromWorker,
  MainThread,
  OperationName,
  Operations,
  ToWorker,
  WorkerStart,
} from './pulls/worker-messages.ts';

// Runs one pull or one repair. The vault and the proxy settings stay on the main thread.

const start = workerData as WorkerStart;
const cancelled = new AbortController();
const stopWaiting = new AbortController();
const waiting = new Map<number, (answer: Extract<ToWorker, { kind: 'response' }>) => void>();
let lastId = 0;

const send = (message: FromWorker) => parentPort?.postMessage(message);

function remote<Method extends keyof MainThread>(method: Method): MainThread[Method] {
  const ask = (...args: string[]) =>
    new Promise((resolve, reject) => {
      const id = ++lastId;
      waiting.set(id, ({ value, failure }) => {
        waiting.delete(id);
        if (failure) reject(Failure.revive(failure));
        else resolve(value);
      });
      send({ kind: 'request', id, method, args });
    });
  return ask as MainThread[Method];
}

parentPort?.on('message', (message: ToWorker) => {
  if (message.kind === 'cancel') cancelled.abort();
  else if (message.kind === 'stop-waiting') stopWaiting.abort();
  else waiting.get(message.id)?.(message);
});

const app = appAt(start.home, {
  kind: start.vaultKind,
  check: remote('check'),
  get: remote('get'),
  set: remote('set'),
  delete: remote('delete'),
  names: remote('names'),
});
if (start.hasProxyResolver) {
  app.proxyFor = async (target) => {
    const proxy = await remote('proxyFor')(target.href);
    return proxy === undefined ? undefined : new URL(proxy);
  };
}

function run({ job, profile: stored }: WorkerStart) {
  const profile = attach(app, stored);
  const { signal } = cancelled;
  const onProgress = (progress: Operations[OperationName]['progress']) =>
    send({ kind: 'progress', progress });
  if (job.operation === 'repair') return repair(profile, job.request, { signal, onProgress });
  return pull(profile, job.request, {
    signal,
    stopWaiting: stopWaiting.signal,
    onProgress,
    onRound: (report) => send({ kind: 'round', report }),
  });
}

try {
  send({ kind: 'done', report: await run(start) });
} catch (error) {
  send({ kind: 'failed', failure: Failure.from(error).toJSON() });
}
