import type { Metadata } from './discovery.ts';

// What login providers do differently and do not say in their metadata.

export interface ProviderTraits {
  /** Values of `prompt`, best first, that let a user who is signed in become someone else. */
  prompts: string[];
  /** Requested with `openid` and `email`, unless the certificate authority names its own. */
  scopes: string[];
  /** Shown when a login times out, since a provider never redirects to an address that it rejects. */
  redirectRule?: string;
}

const STANDARD: ProviderTraits = {
  prompts: ['login', 'select_account'],
  scopes: ['profile'],
};

const PROVIDERS: Record<string, Partial<ProviderTraits> & { is: (found: Metadata) => boolean }> = {
  'Entra ID': {
    is: ({ issuer }) => /^https:\/\/(login\.microsoftonline\.\w+|sts\.windows\.net)\//.test(issuer),
    redirectRule:
      'Entra ID ignores the port, but tells localhost from 127.0.0.1, which only the app manifest can add',
  },
  Okta: {
    // By its path, since an organisation may use its own domain.
    is: (found) => /\/oauth2\/([^/]+\/)?v1\/authorize$/.test(found.authorization_endpoint),
    redirectRule: 'Okta compares the port too, so the provisioner needs a listenAddress',
  },
  Google: {
    is: ({ issuer }) => issuer === 'https://accounts.google.com',
    // Google has no `prompt=login`.
    prompts: ['select_account'],
    redirectRule: 'Google allows any port only for a client of the type "Desktop app"',
  },
  'AD FS': {
    is: (found) => found.access_token_issuer !== undefined,
    // It lists `profile`, but refuses any scope that the client was not granted. A client that was
    // registered for the `step` command needs only `email`.
    scopes: [],
    redirectRule: 'AD FS needs an exact match, so the provisioner needs a listenAddress',
  },
};

export function traitsOf(metadata: Metadata): ProviderTraits {
  return { ...STANDARD, ...Object.values(PROVIDERS).find(({ is }) => is(metadata)) };
}

interface KnownRefusal {
  /** Matched against `error: error_description`. */
  pattern: RegExp;
  cause: string;
  /** Completes "Ask your administrator to". */
  fix: string;
}

/** Refusals that signing in again cannot cure. The first that matches applies. */
export const KNOWN_REFUSALS: KnownRefusal[] = [
  {
    // Okta sends this as `access_denied`, as if the user had cancelled. The number is Entra ID's.
    pattern: /not assigned to the client application|AADSTS50105\b/i,
    cause: 'your account is not assigned to this application',
    fix: 'assign your account to it',
  },
  {
    // AD FS sends this as `access_denied` too.
    pattern: /MSIS9605\b|^invalid_scope/,
    cause: 'this application may not ask for that scope or resource',
    fix: "grant them to the application, or change the provisioner's scopes",
  },
  {
    // Entra ID, for a redirect address of the platform "Mobile and desktop".
    pattern: /AADSTS700025\b/,
    cause: 'this application must not have a client secret',
    fix: "remove the provisioner's clientSecret",
  },
  {
    // Entra ID, for one of the platform "Web". Google wants a secret even from a desktop app.
    pattern: /AADSTS7000218\b|client_secret is missing/,
    cause: 'this application needs a client secret',
    fix: "set the provisioner's clientSecret",
  },
  {
    // Every secret at Entra ID has an expiry date.
    pattern: /AADSTS7000222\b/,
    cause: "this application's client secret has expired",
    fix: "make a new one, and set it as the provisioner's clientSecret",
  },
  {
    // Keycloak sends `unauthorized_client` for this, as the standard says, and for a wrong secret.
    pattern: /^unauthorized_client.*(flow|grant.type)/i,
    cause: 'this application may not use a login in the browser',
    fix: 'allow it the authorization code flow',
  },
  {
    pattern: /^(invalid|unauthorized)_client/,
    cause: "it does not accept this application's client id or secret",
    fix: 'compare them at the login service and the certificate authority',
  },
];
