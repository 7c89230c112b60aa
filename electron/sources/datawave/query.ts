import { setTimeout as sleep } from 'node:timers/promises';
import * as z from 'zod';
import { Failure } from '../../../shared/failure.ts';
import type { MarkedEvent } from '../../../shared/sources/datawave/model.ts';
import { count } from '../../../shared/text/format.ts';
import type { Reply } from '../../platform/network/reply.ts';
import { joinUrl } from '../connection.ts';
import type { QueryNotice } from '../source.ts';
import { pageSchema } from './events.ts';
import { FieldCheck } from './field-check.ts';
import type { QueryPlan } from './plan.ts';
import { errorCodeOf, explainRefusal, listOf, text } from './replies.ts';
import type { Session } from './session.ts';

/** The server may block a request for a page, or for a new query, for an hour. */
const PAGE_DEADLINE_MS = 3_900_000;
/** After about 58 minutes without a result, the server answers as if there were no more. */
const SERVER_TIMEOUT_MINUTES = 55;
const MAX_PAGE_BYTES = 128_000_000;
const STOP_DEADLINE_MS = 10_000;
const RETRY_DELAYS_MS = [250, 1000, 2000, 4000];
const CANCELLED = '204-3';
const BUSY = '500-9';
const UNKNOWN_FIELDS = '400-16';
/** These fail before the request is sent, so no page can have been consumed. */
const NOT_SENT = new Set(['network.refused', 'network.offline']);

const queryId = z.string().regex(/^[\w-]{1,200}$/);
const created = z.object({ Result: queryId });
const listed = z.object({ query: listOf(z.object({ id: queryId, queryName: text })) });

export type QueryPart = { kind: 'events'; events: MarkedEvent[] } | QueryNotice;

const incomplete = (why: string): QueryNotice => ({
  kind: 'incomplete',
  message: `The result is incomplete. ${why}`,
});

/** A query running on the server. The creator must call `stop`. */
export class RunningQuery {
  private cookie?: string;
  private lastPage = 0;
  private results = 0;
  private ended = false;

  private constructor(
    private readonly session: Session,
    readonly id: string,
    private readonly fields?: FieldCheck,
  ) {}

  /** Never retried, since the server would run and audit the query twice. */
  static async create(
    session: Session,
    plan: QueryPlan,
    pageSize: number,
    signal: AbortSignal,
  ): Promise<RunningQuery> {
    const { query: service, logic } = session.settings;
    const url = joinUrl(service, `v1/query/${encodeURIComponent(logic)}/create`);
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
    const fields = new FieldCheck(session, plan);
    let refused = false;
    try {
      const reply = await session.call(url, { body, deadlineMs: PAGE_DEADLINE_MS, signal });
      refused = reply.status >= 400 && reply.status < 500;
      if (!reply.ok) {
        const findings = errorCodeOf(reply) === UNKNOWN_FIELDS ? await fields.findings(signal) : [];
        throw explainRefusal(reply, 'run the query', findings.join(' ') || undefined);
      }
      const query = new RunningQuery(session, reply.json(created).Result, fields);
      query.keepCookie(reply);
      return query;
    } catch (error) {
      if (!refused) await Promise.allSettled([RunningQuery.stopNamed(session, plan.name)]);
      throw error;
    }
  }

  /** Cancels a query by name. It may be running even though its id never arrived. */
  private static async stopNamed(session: Session, name: string): Promise<void> {
    const url = joinUrl(session.settings.query, 'v1/query/list');
    url.searchParams.set('queryName', name);
    const reply = await session.call(url, { signal: AbortSignal.timeout(STOP_DEADLINE_MS) });
    const found = reply.json(listed).query.find(({ queryName }) => queryName === name);
    if (found) await new RunningQuery(session, found.id).stop();
  }

  /** Yields pages until HTTP 204. A page cannot be refetched, so any possible loss is reported. */
  async *pages(signal: AbortSignal): AsyncGenerator<QueryPart> {
    for (let failures = 0; ;) {
      let failure: Failure;
      try {
        const requestedAt = performance.now();
        const reply = await this.call('next', {
          deadlineMs: PAGE_DEADLINE_MS,
          limit: MAX_PAGE_BYTES,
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
          else yield* this.truncationNotices(performance.now() - requestedAt);
          return;
        }
        failure = explainRefusal(reply, `return page ${this.lastPage + 1}`);
        // A gateway error may have replaced a reply that held a page.
        if (reply.status >= 502) throw failure;
        if (errorCodeOf(reply) !== BUSY) {
          yield incomplete(failure.message);
          return;
        }
      } catch (error) {
        signal.throwIfAborted();
        failure = Failure.from(error);
        if (!NOT_SENT.has(failure.code)) {
          yield incomplete(`The reply for page ${this.lastPage + 1} was lost. ${failure.message}`);
        }
      }
      const delay = RETRY_DELAYS_MS[failures++];
      if (!delay) {
        yield incomplete(`No more pages could be fetched. ${failure.message}`);
        return;
      }
      await sleep(delay, undefined, { signal });
    }
  }

  /** Remarks on the query's fields that neither the pages so far nor the dictionary have. */
  async fieldRemarks(signal: AbortSignal): Promise<QueryNotice[]> {
    const findings = (await this.fields?.findings(signal)) ?? [];
    return findings.map((message) => ({ kind: 'remark', message }));
  }

  /** Best-effort cancel. The server closes finished queries and expires abandoned ones itself. */
  async stop(): Promise<void> {
    if (this.ended) return;
    this.ended = true;
    const cancel = () => this.call('cancel', { method: 'PUT', deadlineMs: STOP_DEADLINE_MS });
    await Promise.allSettled([cancel().catch(cancel)]);
  }

  /** Reports signs of truncation, since the server ends truncated and complete results alike. */
  private *truncationNotices(waitedMs: number): Generator<QueryNotice> {
    const { resultLimit = Infinity } = this.session.settings;
    if (this.results >= resultLimit) {
      yield incomplete(
        `It reached DATAWAVE's limit of ${count(resultLimit, 'result')}, so there may be more. Narrow the query or its dates.`,
      );
    }
    if (waitedMs >= SERVER_TIMEOUT_MINUTES * 60_000) {
      yield incomplete(
        `DATAWAVE ended it after over ${SERVER_TIMEOUT_MINUTES} minutes without a result, so it may have given up. Narrow the query or its dates.`,
      );
    }
  }

  private *take({ number, sent, events }: z.infer<typeof pageSchema>): Generator<QueryPart> {
    const expected = this.lastPage + 1;
    this.lastPage = number;
    this.results += sent;
    this.fields?.see(events);
    if (number < expected)
      yield incomplete(`Page ${number} arrived when page ${expected} was expected.`);
    if (number > expected) {
      const missing =
        number - expected > 1 ? `Pages ${expected} to ${number - 1}` : `Page ${expected}`;
      yield incomplete(`${missing} never arrived.`);
    }
    yield { kind: 'events', events };
  }

  private call(action: string, options: Parameters<Session['call']>[1]): Promise<Reply> {
    const { session, id, cookie } = this;
    const url = joinUrl(session.settings.query, `v1/query/${id}/${action}`);
    return session.call(url, { ...options, headers: cookie ? { cookie } : {} });
  }

  /** A load balancer uses this cookie to route to the query's server. */
  private keepCookie({ headers }: Reply): void {
    const given = headers.getSetCookie().find((each) => each.startsWith('query-session-id='));
    this.cookie = given?.split(';')[0] ?? this.cookie;
  }
}
