import { Failure } from '../../../shared/failure.ts';
import type { MarkedEvent } from '../../../shared/sources/datawave/model.ts';
import { joinUrl } from '../connection.ts';
import type { QueryNotice, QueryProduct, ResultPart, SourceRecord } from '../source.ts';
import { CSV_HEADER, csvIncompleteRow, csvOfEvents } from './csv.ts';
import type { QueryPlan } from './plan.ts';
import { type QueryPart, RunningQuery } from './query.ts';
import { explainRefusal } from './replies.ts';
import type { Session } from './session.ts';

const CSV_NAME = 'results.csv';

/** Each run is a separate product, so no folder mixes complete and incomplete results. */
export function queryProduct(session: Session, plan: QueryPlan, dryRun = false): QueryProduct {
  const { name: source, logic, pageSize, query: service } = session.settings;
  const { name, query, syntax, begin, end, auths, user, format } = plan;
  return {
    source,
    producer: { id: 'datawave', name: source },
    name,
    topic: name,
    kind: format === 'csv' ? 'files' : 'records',
    labels: auths.map((value) => ({ name: 'authorization', value })),
    terms: { query, syntax, begin, end, authorizations: auths.join(','), user, logic, format },
    async *results(signal) {
      const running = await RunningQuery.create(session, plan, pageSize, signal);
      try {
        const audited =
          format === 'csv' && !dryRun ? await auditExport(session, plan, running.id, signal) : [];
        yield {
          kind: 'connected',
          certificate: session.connection.certificateOf(new URL(service)),
        };
        yield* audited;
        yield* (format === 'csv' ? asCsv : asRecords)(running.pages(signal));
        yield* await running.fieldRemarks(signal);
      } finally {
        await running.stop();
      }
    },
  };
}

async function* asRecords(parts: AsyncIterable<QueryPart>): AsyncGenerator<ResultPart> {
  for await (const part of parts) {
    yield part.kind === 'events' ? { kind: 'records', records: part.events.map(recordOf) } : part;
  }
}

function recordOf(event: MarkedEvent): Omit<SourceRecord, 'offset'> {
  return {
    key: Buffer.from([event.row, event.dataType, event.id].join('/')),
    headers: [
      ['Content-Type', 'application/json'],
      ['columnVisibility', event.visibility],
    ],
    value: Buffer.from(JSON.stringify(event)),
  };
}

async function* asCsv(parts: AsyncIterable<QueryPart>): AsyncGenerator<ResultPart> {
  const data = (text: string): ResultPart => ({ kind: 'file-data', bytes: Buffer.from(text) });
  const incompleteRows: string[] = [];
  yield { kind: 'file-start', name: CSV_NAME, path: [CSV_NAME] };
  yield data(CSV_HEADER);
  for await (const part of parts) {
    if (part.kind === 'incomplete') incompleteRows.push(csvIncompleteRow(part.message));
    yield part.kind === 'events' ? data(csvOfEvents(part.events)) : part;
  }
  yield data(incompleteRows.join(''));
  yield { kind: 'file-end' };
}

/** Audits a CSV export. The query service has audited the query, so this only cites its id. */
async function auditExport(
  session: Session,
  { user, auths, visibility, name }: QueryPlan,
  queryId: string,
  signal: AbortSignal,
): Promise<QueryNotice[]> {
  const { audit } = session.settings;
  if (!audit) return [];
  try {
    const reply = await session.call(joinUrl(audit, 'v1/audit'), {
      body: new URLSearchParams({
        auditUserDN: user,
        query: `Export as CSV of query ${queryId} (${name})`,
        auths: auths.join(','),
        auditType: 'ACTIVE',
        auditColumnVisibility: visibility,
        queryDate: String(Date.now()),
        logicClass: 'LanyardExport',
      }),
      signal,
    });
    if (!reply.ok) throw explainRefusal(reply, 'record it');
    const id = reply.text().trim().slice(0, 200);
    return [{ kind: 'remark', message: `The export was reported to the audit service as ${id}.` }];
  } catch (error) {
    signal.throwIfAborted();
    const { message, details } = Failure.from(error);
    throw new Failure('datawave.unaudited', `The export could not be audited. ${message}`, {
      details,
    });
  }
}
