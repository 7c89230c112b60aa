import { randomUUID } from 'node:crypto';
import { FaultInjector } from '../fault-injector.ts';
import { json, type Reply, type Request, route, type Routes, serve } from '../http.ts';
import type { TlsSettings } from '../tls.ts';
import { sampleUsers, type User } from '../users.ts';
import { createAuthorization } from './authorization.ts';
import { dictionaryRoutes } from './dictionary.ts';
import { isMarking } from './expressions.ts';
import { type Account, type AuditRecord, type Fault, formOf, type Settings } from './model.ts';
import { createQueries } from './queries.ts';
import { sampleEvents } from './samples.ts';

const AUDIT_ROLES = ['AuthorizedUser', 'AuthorizedServer', 'InternalUser', 'Administrator'];
const AUDIT_TYPES = ['NONE', 'LOCALONLY', 'PASSIVE', 'ACTIVE'];

/** DATAWAVE's authorization, query, dictionary and audit services, each on its own origin. */
export async function startDatawave({
  tls,
  samples = true,
}: {
  tls: TlsSettings;
  samples?: boolean;
}) {
  const settings: Settings = {
    remoteAuth: false,
    proxiedEntitiesRequired: false,
    tokenSeconds: 86_400,
    zlibTrailer: true,
    markings: 'entries',
    ignoreUnknownFields: true,
    maxPageSize: 10_000,
    queryIdleMs: 15 * 60_000,
  };
  const subjectOf = ({ name }: User) => `cn=${name.toLowerCase()}, o=${tls.authority.domain}`;
  const { mira, tom } = sampleUsers();
  const accounts = new Map<string, Account>([
    [subjectOf(mira), { auths: ['PUBLIC', 'OPS', 'PERSONAL'], roles: ['AuthorizedUser', 'Duty'] }],
    [subjectOf(tom), { auths: ['PUBLIC'], roles: ['AuthorizedUser'] }],
  ]);
  const events = samples ? sampleEvents() : [];
  const faults = new FaultInjector<Fault>();
  const audits: AuditRecord[] = [];
  const access = createAuthorization(accounts, settings);
  const { queries, routes } = createQueries({ events, settings, faults, audits }, access);

  function acceptAudit(request: Request): Reply {
    const { roles } = access.authenticate(request);
    if (!roles.some((role) => AUDIT_ROLES.includes(role))) return springError(403, 'Forbidden');
    const parameters = formOf(request);
    const isValid =
      ['auditUserDN', 'query', 'auths'].every((name) => parameters.get(name)) &&
      AUDIT_TYPES.includes(parameters.get('auditType') ?? '') &&
      isMarking(parameters.get('auditColumnVisibility') ?? '') &&
      /^\d+$/.test(parameters.get('queryDate') ?? '0');
    if (!isValid || faults.take(({ kind }) => kind === 'audit-failure')) {
      return springError(500, 'Internal Server Error');
    }
    const id = parameters.get('auditId') ?? randomUUID();
    audits.push({ id, from: 'caller', parameters });
    // The content type is JSON, but the body is the bare, unquoted id.
    return { status: 200, headers: { 'content-type': 'application/json' }, body: id };
  }

  const service = (own: Routes) =>
    serve({ tls, mutual: true }, (request) => route(own, request) ?? springError(404, 'Not Found'));
  const services = {
    authorization: await service(access.routes),
    query: await service(routes),
    dictionary: await service(dictionaryRoutes(events, settings, access)),
    audit: await service({ 'POST /audit/v1/audit': acceptAudit }),
  };

  /** Each service's origin and context path. */
  const urls = {
    authorization: `${services.authorization.url}/authorization`,
    query: `${services.query.url}/query`,
    dictionary: `${services.dictionary.url}/dictionary`,
    audit: `${services.audit.url}/audit`,
  };

  return {
    urls,
    /** The entry for a profile's `sources`. */
    source: { kind: 'datawave', name: 'events', ...urls } as const,
    services,
    settings,
    /** Keyed by subject DN; see `subjectOf`. */
    accounts,
    subjectOf,
    events,
    queries,
    audits,
    tokens: access.tokens,
    expireTokens: access.expireTokens,
    injectFault: (fault: Fault) => faults.add(fault),
    async close() {
      await Promise.all(Object.values(services).map((server) => server.close()));
    },
  };
}

const springError = (status: number, error: string) => json(status, { status, error });
