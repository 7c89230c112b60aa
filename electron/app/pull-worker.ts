import { parentPort, workerData } from 'node:worker_threads';
import { Failure } from '../../shared/failure.ts';
import { appAt } from './app.ts';
import { attach } from './profiles/open.ts';
import { pull } from './pulls/pull.ts';
import type { FromWorker, MainThread, ToWorker, WorkerStart } from './pulls/worker-messages.ts';

// Runs one pull for `pullInWorker`. The vault and the proxy settings stay on the main thread.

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

try {
  const report = await pull(attach(app, start.profile), start.request, {
    signal: cancelled.signal,
    stopWaiting: stopWaiting.signal,
    onProgress: (progress) => send({ kind: 'progress', progress }),
    onRound: (round) => send({ kind: 'round', report: round }),
  });
  send({ kind: 'done', report });
} catch (error) {
  send({ kind: 'failed', failure: Failure.from(error).toJSON() });
}
