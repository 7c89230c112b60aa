import type { Authority } from '../authority.ts';
import { json, replyToError, type Request, route, type Routes, serve } from '../http.ts';
import { DOMAIN, ORGANISATION, type User } from '../users.ts';
import { createAccessTokens, type SigningAlgorithm } from './access-token.ts';
import { createClients } from './clients.ts';
import { createDirectory } from './directory.ts';
import { createSessions } from './sessions.ts';
import { singleSignOnRoutes } from './single-sign-on.ts';
import { refuse, type WireSettings, type WireState } from './state.ts';

const FIRST_MLS_VERSION = 5;
/** The paths that a client calls without a `/vN` prefix. */
const UNVERSIONED = /^\/(api-version$|deeplink\.json$|access|sso\/)/;

export interface WireOptions {
  users: User[];
  /** Issues the server's certificate. Plain http without it. */
  authority?: Authority;
  /** The algorithm of the single key that signs access tokens. Defaults to ES256. */
  signingAlgorithm?: SigningAlgorithm;
  settings?: Partial<WireSettings>;
}

export type WireBackend = Awaited<ReturnType<typeof startWireBackend>>;

/** The part of a Wire backend that Lanyard uses. Its `settings` may be changed while it runs. */
export async function startWireBackend({ users, authority, ...options }: WireOptions) {
  const settings: WireSettings = {
    e2ei: 'enabled',
    acmeDiscoveryUrl: undefined,
    cipherSuite: 2,
    secondFactor: false,
    codeDelaySeconds: 300,
    clockOffsetMs: 0,
    apiVersions: Array.from({ length: 16 }, (_, version) => version),
    accessTokenSeconds: 900,
    maxPermanentClients: 7,
    hasSigningKey: true,
    searchOutsideTeam: true,
    ssoCode: '3b8e5f12-c6a9-4d70-b4e1-58f2a07c9d36',
    ...options.settings,
  };
  const domain = authority?.domain ?? DOMAIN;
  const now = () => Date.now() + settings.clockOffsetMs;
  const state: WireState = { domain, users, settings, mail: [], now };
  const sessions = createSessions(state);
  const clients = createClients(state, sessions);
  const directory = createDirectory(state, sessions, clients.clientsOf);
  const accessTokens = await createAccessTokens(
    state,
    sessions,
    options.signingAlgorithm ?? 'ES256',
  );

  const routes: Routes = {
    ...sessions.routes,
    ...singleSignOnRoutes(state, sessions),
    ...clients.routes,
    ...directory.routes,
    ...accessTokens.routes,
    'GET /api-version': () =>
      json(200, {
        supported: settings.apiVersions,
        development: [],
        domain,
        federation: directory.backends.size > 0,
      }),
    'GET /deeplink.json': () => json(200, deepLinkConfig(server.url)),
    'GET /self': (request) => {
      const { id, name, email, handle, team, singleSignOn } = sessions.authenticate(request);
      const origin = singleSignOn
        ? { managed_by: 'scim', sso_id: { subject: email, tenant: domain } }
        : { managed_by: 'wire' };
      return json(200, { id, qualified_id: { id, domain }, name, email, handle, team, ...origin });
    },
    'GET /feature-configs': (request) => {
      sessions.authenticate(request);
      return json(200, featureConfigs(settings));
    },
  };

  async function dispatch(request: Request) {
    const [, prefix, path = ''] = /^(?:\/v(\d+)(?=\/))?(.*)$/.exec(request.url.pathname) ?? [];
    if (prefix && !settings.apiVersions.includes(Number(prefix))) {
      throw refuse(404, 'unsupported-version', `Version v${prefix} is not supported`);
    }
    const offered = Number(prefix) >= FIRST_MLS_VERSION || UNVERSIONED.test(path);
    const reply = offered && (await route(routes, request, path));
    if (!reply) throw refuse(404, 'no-endpoint', 'The requested endpoint does not exist');
    return reply;
  }

  const server = await serve({ tls: authority && { authority } }, async (request) => {
    const reply = await dispatch(request).catch(replyToError);
    return { ...reply, headers: { ...reply.headers, date: new Date(now()).toUTCString() } };
  });

  return Object.assign(server, {
    ...state,
    /** Paths have no `/vN`. More may be added. */
    routes,
    sessions,
    clientsOf: clients.clientsOf,
    deleteClient: clients.deleteClient,
    contacts: directory.contacts,
    backends: directory.backends,
    /** The public key (PEM) with which a CA verifies access tokens. */
    publicKey: accessTokens.publicKey,
    deepLink: `wire://access/?config=${server.url}/deeplink.json`,
  });
}

function deepLinkConfig(url: string) {
  return {
    title: ORGANISATION,
    endpoints: {
      backendURL: url,
      backendWSURL: url,
      blackListURL: url,
      teamsURL: url,
      accountsURL: url,
      websiteURL: url,
    },
  };
}

function featureConfigs({ e2ei, acmeDiscoveryUrl, cipherSuite }: WireSettings) {
  const feature = (status: string, config: object) => ({
    status,
    lockStatus: 'unlocked',
    ttl: 'unlimited',
    config,
  });
  return {
    mls: feature('enabled', {
      defaultProtocol: 'mls',
      defaultCipherSuite: cipherSuite,
      allowedCipherSuites: [cipherSuite],
    }),
    mlsE2EId: feature(e2ei, {
      verificationExpiration: 86_400,
      acmeDiscoveryUrl,
      useProxyOnMobile: false,
    }),
  };
}
