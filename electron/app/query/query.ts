import { Failure } from '../../../shared/failure.ts';
import {
  type DataQuery,
  dataQuerySchema,
  type DataScope,
  dataScopeSchema,
  QUERY_LIMITS,
  type QueryResult,
} from '../../../shared/model/query.ts';
import type { Destination } from '../../destinations/destination.ts';
import type { App } from '../app.ts';
import { withDestination } from '../destinations/open.ts';
import { parseRequest } from '../request.ts';
import { EngineProcess, forkWithNode, type Spawn } from './engine-process.ts';
import { QuerySession } from './session.ts';

export interface QueryRunner {
  app: App;
  signal: AbortSignal;
  spawn?: Spawn;
}

/** Needs no profile and no vault, unless the destination does. */
export function runQuery(
  runner: QueryRunner,
  request: DataScope & DataQuery,
): Promise<QueryResult> {
  const query = parseQuery(request);
  return withSession(runner, request, undefined, (session) =>
    session.run(query, QUERY_LIMITS.printedRows),
  );
}

export function parseQuery(given: DataQuery): DataQuery {
  const query = parseRequest(dataQuerySchema, given);
  if (Object.values(query).filter((value: unknown) => value !== undefined).length > 1) {
    throw new Failure('usage', 'A query is SQL, SPARQL or one class, and not several of them.');
  }
  return query;
}

export async function withSession<T>(
  { app, signal, spawn = forkWithNode }: QueryRunner,
  given: DataScope,
  output: string | undefined,
  work: (session: QuerySession, destination: Destination) => Promise<T>,
): Promise<T> {
  const scope = parseRequest(dataScopeSchema, given);
  // Started first, since it takes as long to load as the receipts take to read.
  const engine = new EngineProcess(spawn);
  const cancel = () => void engine.close();
  signal.addEventListener('abort', cancel);
  try {
    return await withDestination(
      { app },
      scope.destination,
      async (destination) => {
        const session = await QuerySession.open(app, destination, {
          ...scope,
          engine,
          signal,
          output,
        });
        return work(session, destination).finally(() => session.close());
      },
      { cancel: signal },
    );
  } finally {
    signal.removeEventListener('abort', cancel);
    await engine.close();
  }
}
