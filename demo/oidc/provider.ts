import { randomUUID } from 'node:crypto';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { text } from 'node:stream/consumers';
import { exportJWK } from 'jose';
import type { Configuration, default as Provider } from 'oidc-provider';
import { listen } from '../listen.ts';
import { loginPage, messagePage, PAGE_HEADERS, userOfForm } from '../pages.ts';
import { signingKeysOf } from '../signing-keys.ts';
import { DOMAIN, type User } from '../users.ts';
import { imitate, type Registration } from './imitate.ts';
import { memoryStore } from './store.ts';
import { allowsRedirect, type Vendor, vendors } from './vendors.ts';

const CLIENT_ID = 'wireapp';
const SESSION_SECONDS = 36_000;

interface Settings {
  /** The claims that have a `claims` parameter mapper. Empty it to simulate a realm with none. */
  mappedClaims: string[];
  /** The ids of users who may not use the client. */
  unassigned: string[];
}

interface Options extends Partial<Registration> {
  users: User[];
  domain?: string;
  vendor?: keyof typeof vendors;
}

interface Realm extends Registration {
  users: User[];
  domain: string;
  vendor: Vendor;
  settings: Settings;
}

/**
 * An OIDC provider, by default set up like Wire's Keycloak realm. Plain http, so that any browser
 * opens it.
 */
export async function startIdentityProvider(options: Options) {
  const { users, domain = DOMAIN, redirectUri = 'http://127.0.0.1', clientSecret } = options;
  const vendor: Vendor = vendors[options.vendor ?? 'keycloak'];
  const settings: Settings = { mappedClaims: ['keyauth', 'acme_aud'], unassigned: [] };
  const realm: Realm = { users, domain, redirectUri, clientSecret, vendor, settings };
  const [library, keys] = await Promise.all([importQuietly(), signingKeysOf('identity provider')]);
  const server = createServer();
  const listener = await listen(server);
  const origin = `http://127.0.0.1:${listener.port}`;
  const issuer = vendor.issuer(origin);
  const keyDetails = { kid: randomUUID(), alg: 'RS256', use: 'sig' };

  const policy = library.interactionPolicy.base();
  policy.get('consent')?.checks.clear();
  policy.add(
    new library.interactionPolicy.Prompt({ name: 'select_account', requestable: true }),
    0,
  );
  const provider = new library.Provider(issuer, {
    ...configuration(realm),
    jwks: { keys: [{ ...(await exportJWK(keys.privateKey)), ...keyDetails }] },
    interactions: { policy, url: (_context, { uid }) => `/login/${uid}` },
  });
  provider.Client.prototype.redirectUriAllowed = (uri) => allowsRedirect(vendor, redirectUri, uri);
  provider.use(imitate(vendor, realm));

  const handle = provider.callback();
  server.on('request', (request, response) => {
    if (!request.url?.startsWith('/login/')) return void handle(request, response);
    logIn(provider, realm, request, response).catch(() => {
      const page = messagePage('This sign-in has expired', 'Go back to Lanyard and start again.');
      response.writeHead(400, PAGE_HEADERS).end(page);
    });
  });

  const jwks = { keys: [{ ...(await exportJWK(keys.publicKey)), ...keyDetails }] };
  const configurationUrl = `${origin}${vendor.configurationPath}/.well-known/openid-configuration`;
  return { ...listener, issuer, configurationUrl, clientId: CLIENT_ID, jwks, settings };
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

function configuration({ users, domain, clientSecret, vendor, settings }: Realm): Configuration {
  const { claimsNeed } = vendor;
  return {
    routes: { authorization: vendor.authorizationPath },
    adapter: memoryStore,
    clients: [
      {
        client_id: CLIENT_ID,
        client_secret: clientSecret,
        token_endpoint_auth_method: clientSecret ? 'client_secret_post' : 'none',
        grant_types: ['authorization_code', 'refresh_token'],
        redirect_uris: ['http://127.0.0.1/'],
      },
    ],
    claims: {
      email: ['email'],
      profile: ['name', 'preferred_username', ...settings.mappedClaims],
      ...(claimsNeed && { openid: ['sub', 'upn'], [claimsNeed.scope]: ['name', 'email'] }),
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
      if (claimsNeed && oidc.params?.response_mode === claimsNeed.responseMode) {
        grant.addOIDCScope(claimsNeed.scope);
      }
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
          if (claimsNeed && !scope.split(' ').includes(claimsNeed.scope)) {
            return { sub: id, upn: user.email };
          }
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
  { users, vendor, settings }: Realm,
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
  } else if (user && settings.unassigned.includes(user.id)) {
    const page = messagePage('The sign-in failed', 'You may not use this application.');
    if (vendor.unassigned)
      await provider.interactionFinished(request, response, { ...vendor.unassigned });
    else response.writeHead(403, PAGE_HEADERS).end(page);
  } else if (user) {
    const result = { login: { accountId: user.id }, select_account: {}, consent: {} };
    await provider.interactionFinished(request, response, result);
  } else {
    response.writeHead(200, PAGE_HEADERS).end(loginPage(`/login/${uid}`, users[0], posted));
  }
}
