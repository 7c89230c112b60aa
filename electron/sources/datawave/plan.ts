import { randomBytes } from 'node:crypto';
import { Failure } from '../../../shared/failure.ts';
import type { DatawaveQuery } from '../../../shared/sources/datawave/schema.ts';
import type { Session } from './session.ts';

/** A query in the server's format, checked against the user's authorizations. */
export interface QueryPlan extends Pick<
  DatawaveQuery,
  'query' | 'syntax' | 'begin' | 'end' | 'format'
> {
  /** Unique to this run. */
  name: string;
  user: string;
  auths: string[];
  /** The security marking for the server's own records of the query. */
  visibility: string;
}

export async function planQuery(
  session: Session,
  query: DatawaveQuery,
  signal: AbortSignal,
): Promise<QueryPlan> {
  const begin = serverTime(query.begin, '000000.000');
  const end = serverTime(query.end, '235959.999');
  if (begin > end) throw new Failure('datawave.bad-query', 'The query ends before it begins.');
  const { user } = await session.whoAmI(signal);
  const auths = [
    ...new Set(query.auths?.map((each) => requireAuth(each, user.auths)) ?? user.auths),
  ];
  if (auths.length === 0) {
    throw new Failure('datawave.denied', 'DATAWAVE gives you no authorization to query with.');
  }
  const started = new Date().toISOString().replace(/[-:]|\.\d+/g, '');
  return {
    ...query,
    begin,
    end,
    name: `query-${started}-${randomBytes(3).toString('hex')}`,
    user: user.subject,
    auths,
    visibility: session.settings.queryVisibility ?? auths.map(quoted).join('&'),
  };
}

/** Formats as `yyyyMMdd HHmmss.SSS`. Missing time digits are taken from `filler`. */
function serverTime(typed: string, filler: string): string {
  const [day = '', time = ''] = typed.replace(/[-:]/g, '').split(/[ T]/);
  return `${day} ${time}${filler.slice(time.length)}`;
}

function requireAuth(typed: string, own: string[]): string {
  const found = own.includes(typed)
    ? typed
    : own.find((each) => each.toLowerCase() === typed.toLowerCase());
  if (found) return found;
  throw new Failure(
    'datawave.auths',
    `You do not hold the authorization ${typed}. Yours are: ${own.join(', ') || 'none'}.`,
  );
}

const quoted = (auth: string) =>
  /^[\w.:/-]+$/.test(auth) ? auth : `"${auth.replace(/["\\]/g, '\\$&')}"`;
