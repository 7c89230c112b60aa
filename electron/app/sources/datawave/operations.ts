import type * as z from 'zod';
import type {
  EdgeEntry,
  FieldEntry,
  QueryPreview,
  WhoAmI,
} from '../../../../shared/sources/datawave/model.ts';
import { datawaveQuerySchema } from '../../../../shared/sources/datawave/schema.ts';
import { readEdges, readFields } from '../../../sources/datawave/dictionary.ts';
import { planQuery } from '../../../sources/datawave/plan.ts';
import { RunningQuery } from '../../../sources/datawave/query.ts';
import { Session } from '../../../sources/datawave/session.ts';
import type { OpenProfile } from '../../profiles/open.ts';
import { parseRequest } from '../../request.ts';
import { withConnection } from '../connection.ts';
import { sourceNamed } from '../find.ts';

const PREVIEW_EVENTS = 20;

type Name = string | undefined;

export async function withSession<T>(
  profile: OpenProfile,
  source: Name,
  signal: AbortSignal,
  work: (session: Session) => Promise<T>,
): Promise<T> {
  const settings = await sourceNamed(profile, 'datawave', source);
  return withConnection(profile, signal, (connection) => work(new Session(settings, connection)));
}

/** The user's account as DATAWAVE sees it. */
export function whoAmI(profile: OpenProfile, source: Name, signal: AbortSignal): Promise<WhoAmI> {
  return withSession(profile, source, signal, (session) => session.whoAmI(signal));
}

export function listFields(
  profile: OpenProfile,
  source: Name,
  signal: AbortSignal,
): Promise<FieldEntry[]> {
  return withSession(profile, source, signal, (session) => readFields(session, signal));
}

export function listEdges(
  profile: OpenProfile,
  source: Name,
  signal: AbortSignal,
): Promise<EdgeEntry[]> {
  return withSession(profile, source, signal, (session) => readEdges(session, signal));
}

/** The first events of a query. Nothing is saved, but the server audits it like any query. */
export async function previewQuery(
  profile: OpenProfile,
  given: z.input<typeof datawaveQuerySchema>,
  signal: AbortSignal,
): Promise<QueryPreview> {
  const input = parseRequest(datawaveQuerySchema, given);
  return withSession(profile, input.source, signal, async (session) => {
    const plan = await planQuery(session, input, signal);
    const pageSize = Math.min(session.settings.pageSize, PREVIEW_EVENTS + 1);
    const query = await RunningQuery.create(session, plan, pageSize, signal);
    const { events, notices }: Omit<QueryPreview, 'truncated'> = { events: [], notices: [] };
    try {
      for await (const part of query.pages(signal)) {
        if (part.kind !== 'events') notices.push(part);
        else if (events.push(...part.events) > PREVIEW_EVENTS) break;
      }
    } finally {
      await query.stop();
    }
    notices.push(...(await query.fieldRemarks(signal)));
    const truncated = events.length > PREVIEW_EVENTS;
    return { events: events.slice(0, PREVIEW_EVENTS), truncated, notices };
  });
}
