import { randomUUID } from 'node:crypto';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { text } from 'node:stream/consumers';
import { exportJWK } from 'jose';
import type { Configuration, default as Provider } from 'oidc-provider';
import { listen } from '../listen.ts';
import { loginPage, messagePage, PAGE_HEADERS, userOfForm } from '../pages.ts';
import { DOMAIN, type User } from '../users.ts';
import { signingKeysOf } from '../signing-keys.ts';
import { memoryStore } from './store.ts';

const CLIENT_ID = 'wireapp';
const SESSION_SECONDS = 36_000;

interface Settings {
  /** The claims that have a `claims` parameter mapper. Empty it to simulate a realm with none. */
  mappedClaims: string[];
}

/** An OIDC provider set up like Wire's Keycloak realm. Plain http, so that any browser opens it. */
export async function startIdentityProvider(options: { users: User[]; domain?: string }) {
  const { users, domain = DOMAIN } = options;
  const settings: Settings = { mappedClaims: ['keyauth', 'acme_aud'] };
  const [library, keys] = await Promise.all([importQuietly(), signingKeysOf('identity provider')]);
  const server = createServer();
  const listener = await listen(server);
  const issuer = `http://127.0.0.1:${listener.port}`;
  const keyDetails = { kid: randomUUID(), alg: 'RS256', use: 'sig' };

  const policy = library.interactionPolicy.base();
  policy.get('consent')?.checks.clear();
  const provider = new library.Provider(issuer, {
    ...configuration(users, domain, settings),
    jwks: { keys: [{ ...(await exportJWK(keys.privateKey)), ...keyDetails }] },
    interactions: { policy, url: (_context, { uid }) => `/login/${uid}` },
  });
  // Keycloak's `http://127.0.0.1/*`: any port, any path or none, but not `localhost`.
  provider.Client.prototype.redirectUriAllowed = (uri) =>
    /^http:\/\/127\.0\.0\.1(:\d+)?(\/|$)/.test(uri);

  const handle = provider.callback();
  server.on('request', (request, response) => {
    if (!request.url?.startsWith('/login/')) return void handle(request, response);
    logIn(provider, users, request, response).catch(() => {
      const page = messagePage('This sign-in has expired', 'Go back to Lanyard and start again.');
      response.writeHead(400, PAGE_HEADERS).end(page);
    });
  });

  const jwks = { keys: [{ ...(await exportJWK(keys.publicKey)), ...keyDetails }] };
  return { ...listener, issuer, clientId: CLIENT_ID, jwks, settings };
}

/** The library warns on import under any Node before 22, though all that is used here works. */
async function importQuietly() {
  const { warn } = console;
  console.warn = (...parts: unknown[]) => {
    if (!String(parts[0]).includes('Unsupported runtime')) warn(...parts);
  };
  try {
    return await import('oidc-provider');
  } finally {
    console.warn = warn;
  }
}

function configuration(users: User[], domain: string, settings: Settings): Configuration {
  return {
    adapter: memoryStore,
    clients: [
      {
        client_id: CLIENT_ID,
        token_endpoint_auth_method: 'none',
        grant_types: ['authorization_code', 'refresh_token'],
        redirect_uris: ['http://127.0.0.1/'],
      },
    ],
    claims: {
      email: ['email'],
      profile: ['name', 'preferred_username', ...settings.mappedClaims],
    },
    conformIdTokenClaims: false,
    cookies: { keys: [randomUUID()], long: { sameSite: 'lax' } },
    features: {
      claimsParameter: { enabled: true },
      devInteractions: { enabled: false },
      rpInitiatedLogout: { enabled: false },
    },
    ttl: {
      AccessToken: 300,
      IdToken: 300,
      Interaction: 1800,
      RefreshToken: 1800,
      Grant: SESSION_SECONDS,
      Session: SESSION_SECONDS,
    },
    clientBasedCORS: () => false,
    issueRefreshToken: () => true,
    renderError(context, { error, error_description }) {
      context.type = 'html';
      context.body = messagePage('The sign-in failed', error_description ?? error);
    },

    /** Grants everything up front, so that no consent page appears. */
    async loadExistingGrant({ oidc }) {
      const accountId = oidc.session?.accountId;
      const grant = new oidc.provider.Grant({ clientId: CLIENT_ID, accountId });
      grant.addOIDCScope('openid profile email');
      grant.addOIDCClaims([...oidc.requestParamClaims]);
      await grant.save();
      return grant;
    },

    findAccount(_context, id) {
      const user = users.find((each) => each.id === id);
      if (!user) return undefined;
      return {
        accountId: id,
        claims(_use, scope, requested) {
          // Keycloak's mapper belongs to the profile scope, and copies only essential values.
          const mapped = (scope.split(' ').includes('profile') ? settings.mappedClaims : [])
            .filter((name) => requested[name]?.essential === true)
            .map((name) => [name, requested[name]?.value] as const);
          return {
            ...Object.fromEntries(mapped),
            sub: id,
            name: user.name,
            email: user.email,
            preferred_username: user.handle ? `${user.handle}@${domain}` : user.email,
          };
        },
      };
    },
  };
}

async function logIn(
  provider: Provider,
  users: User[],
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  const { uid } = await provider.interactionDetails(request, response);
  const posted = request.method === 'POST';
  const form = new URLSearchParams(posted ? await text(request) : '');
  const user = userOfForm(form, users);
  if (form.has('cancel')) {
    const refusal = { error: 'access_denied', error_description: 'The user cancelled the sign-in' };
    await provider.interactionFinished(request, response, refusal);
  } else if (user) {
    const result = { login: { accountId: user.id }, consent: {} };
    await provider.interactionFinished(request, response, result);
  } else {
    response.writeHead(200, PAGE_HEADERS).end(loginPage(`/login/${uid}`, users[0], posted));
  }
}
