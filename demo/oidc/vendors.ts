// Login services that the provider can imitate, written from each one's documentation.

export const TENANT_ID = '7d1c5b3e-0a52-4c1f-9e64-2b8f6a90c3d7';

export interface OAuthError {
  error: string;
  error_description: string;
}

export interface Vendor {
  /** Only a name. Every endpoint is on `origin`, which is on loopback. */
  issuer: (origin: string) => string;
  /** What precedes `/.well-known/openid-configuration`. */
  configurationPath: string;
  authorizationPath: string;
  /** Replaces fields of the configuration. */
  metadata?: object;
  /** Any other `prompt` gets an error page. */
  prompts: string[];
  /** The redirect addresses that registering `http://127.0.0.1:PORT` allows. */
  redirects: 'any path and port' | 'any port' | 'exact';
  /** The scopes granted to the client. Unset means that others are ignored. */
  scopes?: { granted: string[]; refusal: OAuthError };
  /** The scope without which an ID token has no profile claims, and the mode that it needs. */
  claimsNeed?: { scope: string; responseMode: string };
  /** For a user who may not use the client. Unset means an error page. */
  unassigned?: OAuthError;
  /** Replace `invalid_client`, for a client that is registered with a secret or without. */
  secretRefusals?: { missing?: OAuthError; unwanted?: OAuthError };
}

const STANDARD_PROMPTS = ['none', 'login', 'consent'];

const keycloak: Vendor = {
  issuer: (origin) => origin,
  configurationPath: '',
  authorizationPath: '/auth',
  prompts: [...STANDARD_PROMPTS, 'select_account'],
  // Wire's realm registers `http://127.0.0.1/*`.
  redirects: 'any path and port',
};

const entra: Vendor = {
  // A tenant's address may use its domain, but its issuer always has its id.
  issuer: () => `https://login.microsoftonline.com/${TENANT_ID}/v2.0`,
  configurationPath: '/rivers.example/v2.0',
  authorizationPath: '/rivers.example/oauth2/v2.0/authorize',
  // It does PKCE without saying so.
  metadata: { code_challenge_methods_supported: undefined },
  prompts: [...STANDARD_PROMPTS, 'select_account'],
  redirects: 'any port',
  secretRefusals: {
    missing: { error: 'invalid_client', error_description: 'AADSTS7000218: No credential.' },
    unwanted: { error: 'invalid_client', error_description: 'AADSTS700025: A public client.' },
  },
};

export const vendors = {
  keycloak,
  authentik: {
    ...keycloak,
    // The final slash is part of the issuer.
    issuer: (origin) => `${origin}/application/o/lanyard/`,
    configurationPath: '/application/o/lanyard',
    redirects: 'exact',
  },
  entra,
  'entra-common': {
    ...entra,
    configurationPath: '/common/v2.0',
    // Tokens have the user's tenant in place of the placeholder.
    metadata: { ...entra.metadata, issuer: 'https://login.microsoftonline.com/{tenantid}/v2.0' },
  },
  okta: {
    // With a custom domain, the issuer may be on another host than the configuration.
    issuer: () => 'https://id.rivers.example/oauth2/default',
    configurationPath: '/oauth2/default',
    authorizationPath: '/oauth2/default/v1/authorize',
    prompts: STANDARD_PROMPTS,
    redirects: 'exact',
    unassigned: {
      error: 'access_denied',
      error_description: 'User is not assigned to the client application.',
    },
  },
  google: {
    issuer: () => 'https://accounts.google.com',
    configurationPath: '',
    authorizationPath: '/o/oauth2/v2/auth',
    prompts: ['none', 'consent', 'select_account'],
    redirects: 'any path and port',
    // Even a desktop app that uses PKCE must send its secret.
    secretRefusals: {
      missing: { error: 'invalid_request', error_description: 'client_secret is missing.' },
    },
  },
  adfs: {
    issuer: (origin) => `${origin}/adfs`,
    configurationPath: '/adfs',
    authorizationPath: '/adfs/oauth2/authorize',
    metadata: {
      access_token_issuer: 'http://id.rivers.example/adfs/services/trust',
      authorization_response_iss_parameter_supported: undefined,
      code_challenge_methods_supported: undefined,
    },
    prompts: ['none', 'login'],
    redirects: 'exact',
    scopes: {
      granted: ['openid', 'email', 'allatclaims'],
      refusal: { error: 'access_denied', error_description: 'MSIS9605: Not allowed.' },
    },
    // Otherwise the ID token has `upn`, but no `email` or `name`.
    claimsNeed: { scope: 'allatclaims', responseMode: 'form_post' },
  },
} satisfies Record<string, Vendor>;

export function allowsRedirect({ redirects }: Vendor, registered: string, uri: string): boolean {
  const [wanted, given] = [new URL(registered), URL.parse(uri)];
  if (redirects === 'exact') return uri === registered;
  if (given?.protocol !== 'http:' || given.hostname !== wanted.hostname) return false;
  return redirects === 'any path and port' || given.pathname === wanted.pathname;
}
