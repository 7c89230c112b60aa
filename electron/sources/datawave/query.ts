import { setTimeout as sleep } from 'node:timers/promises';
import * as z from 'zod';
import { Failure } from '../../../shared/failure.ts';
import { count } from '../../../shared/format.ts';
import type { MarkedEvent } from '../../../shared/question.ts';
import type { Reply } from '../../platform/network/reply.ts';
import { below } from '../connection.ts';
import type { Remark } from '../source.ts';
import { pageSchema } from './events.ts';
import { errorCodeOf, explainRefusal, listOf, text } from './replies.ts';
import type { Session } from './session.ts';
import type { QueryPlan } from './plan.ts';

/** The server may block a request for a page, or for a new query, for an hour. */
const PAGE_DEADLINE_MS = 3_900_000;
/** After about 58 minutes without a result, the server answers as if there were no more. */
const GIVES_UP_MINUTES = 55;
const LARGEST_PAGE = 128_000_000;
const STOP_DEADLINE_MS = 10_000;
const RETRY_DELAYS_MS = [250, 1000, 2000, 4000];
const CANCELLED = '204-3';
const BUSY = '500-9';
/** These fail before the request is sent, so no page can have been consumed. */
const NOT_SENT = new Set(['network.refused', 'network.offline']);

const queryId = z.string().regex(/^[\w-]{1,200}$/);
const created = z.object({ Result: queryId });
const listed = z.object({ query: listOf(z.object({ id: queryId, queryName: text })) });

export type QueryPart = { kind: 'events'; events: MarkedEvent[] } | Remark;

const incomplete = (why: string): Remark => ({
  kind: 'incomplete',
  message: `The result is incomplete. ${why}`,
});

/** A query running on the server. The creator must call `stop`. */
export class Query {
  private cookie?: string;
  private lastPage = 0;
  private results = 0;
  private ended = false;

  private constructor(
    private readonly session: Session,
    readonly id: string,
  ) {}

  /** Never retried, since the server would run and audit the query twice. */
  static async create(
    session: Session,
    plan: QueryPlan,
    pageSize: number,
    signal: AbortSignal,
  ): Promise<Query> {
    const { query: service, logic } = session.settings;
    const url = below(service, `v1/query/${encodeURIComponent(logic)}/create`);
    const body = new URLSearchParams({
      query: plan.query,
      'query.syntax': plan.syntax.toUpperCase(),
      queryName: plan.name,
      auths: plan.auths.join(','),
      columnVisibility: plan.visibility,
      begin: plan.begin,
      end: plan.end,
      pagesize: String(pageSize),
      systemFrom: 'Lanyard',
    });
    let refused = false;
    try {
      const reply = await session.call(url, { body, deadlineMs: PAGE_DEADLINE_MS, signal });
      refused = reply.status >= 400 && reply.status < 500;
      if (!reply.ok) throw explainRefusal(reply, 'run the query');
      const query = new Query(session, reply.json(created).Result);
      query.keepCookie(reply);
      return query;
    } catch (error) {
      if (!refused) await Promise.allSettled([Query.stopNamed(session, plan.name)]);
      throw error;
    }
  }

  /** Cancels a query by name. It may be running even though its id never arrived. */
  private static async stopNamed(session: Session, name: string): Promise<void> {
    const url = below(session.settings.query, 'v1/query/list');
    url.searchParams.set('queryName', name);
    const reply = await session.call(url, { signal: AbortSignal.timeout(STOP_DEADLINE_MS) });
    const found = reply.json(listed).query.find(({ queryName }) => queryName === name);
    if (found) await new Query(session, found.id).stop();
  }

  /** Yields pages until HTTP 204. A page cannot be refetched, so any possible loss is reported. */
  async *pages(signal: AbortSignal): AsyncGenerator<QueryPart> {
    for (let failures = 0; ;) {
      let setback: Failure;
      try {
        const asked = performance.now();
        const reply = await this.call('next', {
          deadlineMs: PAGE_DEADLINE_MS,
          limit: LARGEST_PAGE,
          signal,
        });
        this.keepCookie(reply);
        if (reply.status === 200) {
          yield* this.take(reply.json(pageSchema));
          failures = 0;
          continue;
        }
        if (reply.status === 204) {
          this.ended = true;
          if (errorCodeOf(reply) === CANCELLED) yield incomplete('It was cancelled on the server.');
          else yield* this.doubtsAboutEnd(performance.now() - asked);
          return;
        }
        setback = explainRefusal(reply, `give page ${this.lastPage + 1}`);
        // A gateway error may have replaced a reply that held a page.
        if (reply.status >= 502) throw setback;
        if (errorCodeOf(reply) !== BUSY) {
          yield incomplete(setback.message);
          return;
        }
      } catch (error) {
        signal.throwIfAborted();
        setback = Failure.from(error);
        if (!NOT_SENT.has(setback.code)) {
          yield incomplete(`The reply for page ${this.lastPage + 1} was lost. ${setback.message}`);
        }
      }
      const delay = RETRY_DELAYS_MS[failures++];
      if (!delay) {
        yield incomplete(`No more pages could be had. ${setback.message}`);
        return;
      }
      await sleep(delay, undefined, { signal });
    }
  }

  /** Best-effort cancel. The server closes finished queries and expires abandoned ones itself. */
  async stop(): Promise<void> {
    if (this.ended) return;
    this.ended = true;
    const cancel = () => this.call('cancel', { method: 'PUT', deadlineMs: STOP_DEADLINE_MS });
    await Promise.allSettled([cancel().catch(cancel)]);
  }

  /** Reports signs of truncation, since the server ends truncated and complete results alike. */
  private *doubtsAboutEnd(waitedMs: number): Generator<Remark> {
    const { resultLimit = Infinity } = this.session.settings;
    if (this.results >= resultLimit) {
      yield incomplete(
        `It reached DATAWAVE's limit of ${count(resultLimit, 'result')}, so there may be more. Narrow the query or its dates.`,
      );
    }
    if (waitedMs >= GIVES_UP_MINUTES * 60_000) {
      yield incomplete(
        `DATAWAVE ended it after over ${GIVES_UP_MINUTES} minutes without a result, so it may have given up. Narrow the query or its dates.`,
      );
    }
  }

  private *take({ number, sent, events }: z.infer<typeof pageSchema>): Generator<QueryPart> {
    const due = this.lastPage + 1;
    this.lastPage = number;
    this.results += sent;
    if (number < due) yield incomplete(`Page ${number} came when page ${due} was due.`);
    if (number > due) {
      const missing = number - due > 1 ? `Pages ${due} to ${number - 1}` : `Page ${due}`;
      yield incomplete(`${missing} never arrived.`);
    }
    yield { kind: 'events', events };
  }

  private call(action: string, options: Parameters<Session['call']>[1]): Promise<Reply> {
    const { session, id, cookie } = this;
    const url = below(session.settings.query, `v1/query/${id}/${action}`);
    return session.call(url, { ...options, headers: cookie ? { cookie } : {} });
  }

  /** A load balancer uses this cookie to route to the query's server. */
  private keepCookie({ headers }: Reply): void {
    const given = headers.getSetCookie().find((each) => each.startsWith('query-session-id='));
    this.cookie = given?.split(';')[0] ?? this.cookie;
  }
}
