import { Worker } from 'node:worker_threads';
import { Failure, messageOf } from '../../shared/failure.ts';
import { QUERY_LIMITS } from '../../shared/model/query.ts';
import type { EngineSettings } from './model.ts';
import type { Request, Response } from './protocol.ts';

// The query engine's process. It is apart from the app so that a query which exhausts its memory, or
// crashes DuckDB, ends only this. It is started by Node's `fork` or by Electron's `utilityProcess`.

interface ParentPort {
  on(event: 'message', listener: (event: { data: Request }) => void): void;
  postMessage(response: Response): void;
}

const { parentPort } = process as { parentPort?: ParentPort };

// DuckDB's limit does not cover everything, and SPARQL blocks this thread, so another one watches.
// If the parent has been killed, it also removes the copies of data that the parent would have.
const WATCHDOG = `
  const state = { scratch: undefined, isOrphan: false };
  require('node:worker_threads').parentPort.on('message', (news) => Object.assign(state, news));
  setInterval(() => {
    const isOrphan = state.isOrphan || (process.platform !== 'win32' && process.ppid !== ${process.ppid});
    if (!isOrphan && process.memoryUsage.rss() <= ${QUERY_LIMITS.processBytes}) return;
    try {
      if (isOrphan && state.scratch) require('node:fs').rmSync(state.scratch, { recursive: true, force: true, maxRetries: 3 });
    } finally {
      process.kill(process.pid, 'SIGKILL');
    }
  }, 50)`;
const watchdog = new Worker(WATCHDOG, { eval: true });

const loading = Promise.all([import('./engine.ts'), import('./database.ts')]).then(
  ([{ QueryEngine }, { explainDatabaseError }]) => ({
    engine: new QueryEngine(),
    explainDatabaseError,
  }),
  (error: unknown) =>
    new Failure('query.engine', 'The query engine could not be loaded.', {
      details: messageOf(error),
    }),
);

async function respond({ id, method, args }: Request): Promise<Response> {
  const loaded = await loading;
  if (loaded instanceof Failure) return { id, failure: loaded.toJSON() };
  try {
    const call = loaded.engine[method].bind(loaded.engine) as (
      ...args: unknown[]
    ) => Promise<unknown>;
    return { id, value: await call(...args) };
  } catch (error) {
    return { id, failure: loaded.explainDatabaseError(error).toJSON() };
  }
}

let queue = Promise.resolve();
function receive(request: Request): void {
  if (request.method === 'open')
    watchdog.postMessage({ scratch: (request.args[0] as EngineSettings).scratch });
  queue = queue.then(async () => {
    const response = await respond(request);
    if (parentPort) parentPort.postMessage(response);
    // With a callback, a parent that has gone is no error, and the watchdog has time to tidy up.
    else process.send?.(response, () => undefined);
  });
}

parentPort?.on('message', ({ data }) => receive(data));
process.on('message', receive).on('disconnect', () => watchdog.postMessage({ isOrphan: true }));
// Ctrl-C reaches every process of a terminal, and the parent decides what it means.
process.on('SIGINT', () => undefined);
