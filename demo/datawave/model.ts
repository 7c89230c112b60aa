import { HttpError, json, type Request } from '../http.ts';

export interface Account {
  auths: string[];
  roles: string[];
}

export interface Caller extends Account {
  subjectDN: string;
  issuerDN: string;
}

export interface Field {
  name: string;
  value: string;
  /** Defaults to `xs:string`. */
  type?: string;
  /** Defaults to the event's visibility. */
  visibility?: string;
}

export interface DataEvent {
  id: string;
  dataType: string;
  /** Epoch milliseconds. */
  time: number;
  visibility: string;
  fields: Field[];
}

export interface AuditRecord {
  id: string;
  /** The query service audits each query itself. */
  from: 'query-service' | 'caller';
  parameters: URLSearchParams;
}

export type Fault = { times?: number } & (
  | { kind: 'audit-failure' }
  | { kind: 'lose-create' }
  | { kind: 'block-create' }
  | {
      kind:
        | 'lose-page'
        | 'skip-page'
        | 'short-page'
        | 'empty-event'
        | 'timeout'
        | 'expire'
        | 'cancel'
        | 'block';
      /** The page number that triggers the fault. Defaults to any page. */
      page?: number;
      /** Ends a `block`, as cancelling the query does. */
      until?: Promise<unknown>;
    }
);

export interface Settings {
  /** An allowlist of subject DNs in DATAWAVE's format; others get 403. Unset means no list. */
  allowedCallers?: string[];
  /** The services accept a certificate with no token. */
  remoteAuth: boolean;
  proxiedEntitiesRequired: boolean;
  tokenSeconds: number;
  /** False simulates an older issuer, whose compressed claims have no zlib trailer. */
  zlibTrailer: boolean;
  /** `class` simulates a newer server, whose markings are objects that name their Java class. */
  markings: 'entries' | 'class';
  /** False refuses a query that names a field which no event has, as a stock server does. */
  ignoreUnknownFields: boolean;
  maxPageSize: number;
  /** Silently truncates each query to this many results. */
  maxResults?: number;
  queryIdleMs: number;
}

/** `code` is `<status>-<n>`, or a bare status for an error that has no code. */
export function refuse(code: string, message: string): HttpError {
  const Code = code.includes('-') ? code : undefined;
  const body = { HasResults: false, Exceptions: [{ Message: message, Cause: message, Code }] };
  return new HttpError(json(parseInt(code), body, Code ? { 'x-errorcode': Code } : {}));
}

export function formOf({ headers, body }: Request): URLSearchParams {
  const isForm = headers['content-type']?.startsWith('application/x-www-form-urlencoded');
  return new URLSearchParams(isForm ? body : '');
}

export const listOf = (text: string | null) =>
  (text ?? '')
    .split(',')
    .map((each) => each.trim())
    .filter(Boolean);

/** Returns the requested authorizations (default: all). Throws if the caller lacks any. */
export function chosenAuths(caller: Caller, asked: string | null): string[] {
  const auths = asked === null ? caller.auths : listOf(asked);
  const missing = auths.filter((auth) => !caller.auths.includes(auth));
  if (missing.length === 0) return auths;
  throw refuse(
    '400-1',
    `User requested authorizations that they don't have. Missing: [${missing.join(', ')}]`,
  );
}

export function markings(value: string, settings: Settings) {
  if (settings.markings === 'entries') return { entry: [{ key: 'columnVisibility', value }] };
  return { '@class': 'datawave.marking.AccessExpressionMarkings', columnVisibility: value || null };
}

/** `yyyyMMddHHmmss`. The demo's server time is UTC. */
export const formatTimestamp = (time: number) =>
  new Date(time).toISOString().replace(/\D/g, '').slice(0, 14);
