import { randomUUID } from 'node:crypto';
import { EventEmitter, once } from 'node:events';
import { gzipSync } from 'node:zlib';
import type { FaultInjector } from '../fault-injector.ts';
import { HANG_UP, json, type Reply, type Request, type Routes } from '../http.ts';
import type { Authorization } from './authorization.ts';
import {
  type AuditRecord,
  type DataEvent,
  type Fault,
  formOf,
  refuse,
  type Settings,
} from './model.ts';
import { eventJson, runQuery } from './results.ts';

const BASE = '/query/v1/query';
const LOGIC = 'EventQuery';
const GZIP_ABOVE = 4096;

interface Query {
  id: string;
  owner: string;
  parameters: URLSearchParams;
  state: 'running' | 'closed' | 'canceled' | 'expired';
  pagesSent: number;
  pageSize: number;
  /** The events not yet sent. */
  events: DataEvent[];
  lastUsed: number;
  busy?: boolean;
}

interface Shared {
  events: DataEvent[];
  settings: Settings;
  faults: FaultInjector<Fault>;
  audits: AuditRecord[];
}

/** The query service. Each page is served only once, even if the client never receives it. */
export function createQueries(shared: Shared, { authenticate }: Authorization) {
  const { settings, faults } = shared;
  const queries = new Map<string, Query>();
  const cancellations = new EventEmitter();

  function create(request: Request, logic: string): Query {
    const caller = authenticate(request);
    if (logic !== LOGIC) throw refuse('400-5', `Logic name '${logic}' does not exist`);
    const parameters = formOf(request);
    const results = runQuery(shared.events, caller, parameters, settings);
    if (faults.take(({ kind }) => kind === 'audit-failure')) {
      throw refuse('500-5', 'Error auditing query.');
    }
    results.events = results.events.slice(0, settings.maxResults);
    const id = randomUUID();
    shared.audits.push({ id, from: 'query-service', parameters });
    const progress = { state: 'running', pagesSent: 0, lastUsed: Date.now() } as const;
    const query = { id, owner: caller.subjectDN, parameters, ...results, ...progress };
    queries.set(id, query);
    return query;
  }

  function findRunningQuery(request: Request, id: string): Query {
    const { subjectDN } = authenticate(request);
    const query = queries.get(id);
    if (!query) throw refuse('404-1', `No query object matches this id. ${id}`);
    if (query.owner !== subjectDN) throw refuse('401-1', 'Current user does not match the owner.');
    const isIdle = !query.busy && Date.now() - query.lastUsed > settings.queryIdleMs;
    if (query.state === 'running' && isIdle) query.state = 'expired';
    if (query.state !== 'running') throw notRunning();
    return query;
  }

  async function next(request: Request, query: Query): Promise<Reply> {
    if (query.busy) throw refuse('500-9', 'Query is locked. Concurrent next calls are limited.');
    const number = query.pagesSent + 1;
    const fault = faults.take(
      (each) =>
        each.kind !== 'audit-failure' &&
        each.kind !== 'lose-create' &&
        each.kind !== 'block-create' &&
        (each.page ?? number) === number,
    );
    if (fault?.kind === 'block') {
      query.busy = true;
      await Promise.race([once(cancellations, query.id), ...(fault.until ? [fault.until] : [])]);
      query.busy = false;
    }
    query.lastUsed = Date.now();
    if (fault?.kind === 'timeout') throw refuse('500-27', 'Query timed out.');
    if (fault?.kind === 'expire') {
      query.state = 'expired';
      throw notRunning();
    }
    if (fault?.kind === 'cancel') query.state = 'canceled';
    if (query.state === 'canceled') return { status: 204, headers: { 'x-errorcode': '204-3' } };

    if (fault?.kind === 'skip-page') takePage(query);
    const partial = fault?.kind === 'short-page';
    const events = takePage(query, partial ? 1 : query.pageSize);
    if (events.length === 0) query.state = 'closed';
    if (fault?.kind === 'lose-page') return HANG_UP;
    if (events.length === 0) return { status: 204, headers: { 'x-errorcode': '204-6' } };

    const page = {
      QueryId: query.id,
      LogicName: LOGIC,
      PageNumber: query.pagesSent,
      PartialResults: partial,
      HasResults: true,
      OperationTimeMS: 12,
      ReturnedEvents: events.length,
      Fields: [...new Set(events.flatMap(({ fields }) => fields.map(({ name }) => name)))],
      Events: [
        ...events.map((event) => eventJson(event, settings)),
        ...(fault?.kind === 'empty-event' ? [{ Fields: null }] : []),
      ],
    };
    return respond(request, page, { ...sessionCookie(query), 'x-query-last-page': 'false' });
  }

  const stop = (state: 'closed' | 'canceled') => (request: Request, id: string) => {
    findRunningQuery(request, id).state = state;
    if (state === 'canceled') cancellations.emit(id);
    return respond(request, { Messages: [`${id} ${state}.`] });
  };

  const routes: Routes = {
    [`GET ${BASE}/listQueryLogic`]: (request) => {
      authenticate(request);
      const logic = { name: LOGIC, AuditType: 'ACTIVE', QuerySyntax: ['JEXL', 'LUCENE'] };
      return respond(request, { QueryLogic: [logic] });
    },
    [`GET ${BASE}/list`]: (request) => {
      const { subjectDN } = authenticate(request);
      const name = request.url.searchParams.get('queryName');
      const query = [...queries.values()]
        .filter(({ owner }) => owner === subjectDN)
        .map(({ id, parameters }) => ({ id, queryName: parameters.get('queryName') }))
        .filter(({ queryName }) => name === null || queryName === name);
      return respond(request, { query, numResults: query.length });
    },
    [`POST ${BASE}/:logic/create`]: async (request, logic) => {
      const query = create(request, logic);
      if (faults.take(({ kind }) => kind === 'lose-create')) return HANG_UP;
      if (faults.take(({ kind }) => kind === 'block-create')) await once(cancellations, query.id);
      return respond(request, { Result: query.id, HasResults: true }, sessionCookie(query));
    },
    [`POST ${BASE}/:logic/createAndNext`]: (request, logic) =>
      next(request, create(request, logic)),
    [`GET ${BASE}/:id/next`]: (request, id) => next(request, findRunningQuery(request, id)),
    [`PUT ${BASE}/:id/close`]: stop('closed'),
    [`POST ${BASE}/:id/close`]: stop('closed'),
    [`PUT ${BASE}/:id/cancel`]: stop('canceled'),
    [`POST ${BASE}/:id/cancel`]: stop('canceled'),
  };
  return { routes, queries };
}

const notRunning = () => refuse('400-1', 'Cannot act on a query that is not running');

const sessionCookie = ({ id }: Query) => ({
  'set-cookie': `query-session-id=${id.replaceAll('-', '')}; Path=${BASE}/${id}`,
});

function takePage(query: Query, size = query.pageSize): DataEvent[] {
  const events = query.events.splice(0, size);
  if (events.length > 0) query.pagesSent += 1;
  return events;
}

/** A client that does not ask for JSON gets XML; the demo sends an empty document. */
function respond({ headers }: Request, value: object, extra?: Reply['headers']): Reply {
  if (!headers.accept?.includes('application/json')) {
    return {
      status: 200,
      headers: { 'content-type': 'application/xml', ...extra },
      body: '<Response/>',
    };
  }
  const text = JSON.stringify(value);
  const gzip = text.length > GZIP_ABOVE && headers['accept-encoding']?.includes('gzip');
  const reply = json(200, value, { ...extra, ...(gzip && { 'content-encoding': 'gzip' }) });
  return gzip ? { ...reply, body: gzipSync(text) } : reply;
}
