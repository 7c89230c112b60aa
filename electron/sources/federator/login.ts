import { createPrivateKey, randomUUID } from 'node:crypto';
import { SignJWT } from 'jose';
import * as z from 'zod';
import { Failure, type FailureCode, messageOf } from '../../../shared/failure.ts';
import { specificAdvice } from '../../../shared/failures/specific-advice.ts';
import type { AuthSettings } from '../../../shared/sources/federator/schema.ts';
import { formatDuration } from '../../../shared/text/format.ts';
import { algorithmFor } from '../../platform/jws.ts';
import type { Network } from '../../platform/network/network.ts';
import type { Reply } from '../../platform/network/reply.ts';

const ASSERTION_SECONDS = 60;
/** Keycloak accepts an assertion from 15 s before its issue time until it expires. */
const CLOCK_AHEAD_MS = 15_000;

const grantSchema = z.object({
  access_token: z
    .string()
    .max(64_000)
    .regex(/^[!-~]+$/),
  expires_in: z.coerce.number().positive().catch(60),
});
const refusalSchema = z.object({ error: z.string(), error_description: z.string().default('') });

export interface Token {
  value: string;
  lifetimeMs: number;
}

/**
 * Requests an access token. `credential` is the client secret or a PEM private key, depending on
 * the method. `tls_client_auth` needs only the certificate that `network` presents.
 */
export async function requestToken(
  network: Network,
  auth: AuthSettings,
  credential: string,
  signal: AbortSignal,
): Promise<Token> {
  const body = new URLSearchParams({ grant_type: 'client_credentials', client_id: auth.clientId });
  if (auth.method === 'client_secret') {
    body.set('client_secret', credential);
  } else if (auth.method !== 'tls_client_auth') {
    body.set('client_assertion_type', 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer');
    body.set('client_assertion', await signAssertion(auth, credential));
  }
  const headers = { accept: 'application/json' };
  const reply = await network.request(auth.tokenUrl, { body, headers, signal });
  if (!reply.ok) throw explainRefusal(reply, auth);
  const grant = reply.json(grantSchema);
  return { value: grant.access_token, lifetimeMs: grant.expires_in * 1000 };
}

async function signAssertion(auth: AuthSettings, credential: string): Promise<string> {
  const key =
    auth.method === 'private_key_jwt' ? createPrivateKey(credential) : Buffer.from(credential);
  const alg = auth.algorithm ?? (Buffer.isBuffer(key) ? 'HS256' : algorithmFor(key));
  try {
    return await new SignJWT({ iss: auth.clientId, sub: auth.clientId, jti: randomUUID() })
      .setProtectedHeader({ alg })
      .setAudience(auth.audience ?? auth.tokenUrl)
      .setIssuedAt()
      .setExpirationTime(`${ASSERTION_SECONDS}s`)
      .sign(key);
  } catch (error) {
    throw new Failure('token.key-unsuitable', `Your key cannot sign a login with ${alg}.`, {
      details: messageOf(error),
    });
  }
}

function explainRefusal(reply: Reply, { method, clientId }: AuthSettings): Failure {
  const { status, url } = reply;
  const refusal = reply.tryJson(refusalSchema);
  const errorText = refusal ? `: ${refusal.error} ${refusal.error_description}`.slice(0, 500) : '';
  const details = `HTTP ${status} from ${url.host}${url.pathname}${errorText}`.trim();
  const service = `The login service at ${url.host}`;
  if (status >= 500 || status === 429 || status === 408) {
    return new Failure('token.unavailable', `${service} is not working at the moment.`, {
      details,
    });
  }
  if (![400, 401, 403].includes(status)) {
    return new Failure(
      'token.wrong-address',
      `${url.host} has no login service at ${url.pathname}.`,
      { details },
    );
  }
  const known = KNOWN_REFUSALS.find(({ pattern }) => pattern.test(errorText));
  if (known) {
    return new Failure(known.code, `${service} ${known.describe(clientId)}.`, {
      details,
      next: known.next,
    });
  }
  const ahead = Date.now() - Date.parse(reply.headers.get('date') ?? '');
  if (method.endsWith('_jwt') && (ahead > CLOCK_AHEAD_MS || -ahead >= ASSERTION_SECONDS * 1000)) {
    return new Failure(
      'token.refused',
      `${service} refused ${clientId}, and its clock differs from this device's by ${formatDuration(Math.abs(ahead))}.`,
      { details, next: "Set this device's clock right, and try again." },
    );
  }
  const [credential, next] = ADVICE[method];
  return new Failure('token.refused', `${service} did not accept ${credential} for ${clientId}.`, {
    details,
    next,
  });
}

interface KnownRefusal {
  pattern: RegExp;
  code: FailureCode;
  describe: (clientId: string) => string;
  next?: string;
}

/**
 * Keycloak errors not caused by the secret, key or certificate. Only their text identifies them.
 */
const KNOWN_REFUSALS: KnownRefusal[] = [
  {
    pattern: /service account|User '.*' disabled|unsupported_grant_type/i,
    code: 'token.not-allowed',
    describe: (clientId) =>
      `does not let ${clientId} log in with its own credentials (as a service account)`,
  },
  {
    pattern: /Realm not enabled/i,
    code: 'token.wrong-address',
    describe: () => 'has that realm turned off',
  },
  {
    pattern: /token audience/i,
    code: 'token.refused',
    describe: () => 'expects a different audience',
    next: "Ask your administrator to set auth.audience in the profile to the realm's issuer.",
  },
  {
    pattern: /signature algorithm/i,
    code: 'token.refused',
    describe: (clientId) => `wants ${clientId} to use a different signature algorithm`,
    next: 'Ask your administrator to set auth.algorithm in the profile to that of the client.',
  },
  {
    pattern: /MTLS HoK/i,
    code: 'token.refused',
    describe: (clientId) => `binds the logins of ${clientId} to a certificate, and received none`,
    next: 'Enroll or import a certificate. If you have one, ask your administrator to check that the login service asks for it, through any gateway.',
  },
  {
    pattern: /DPoP/i,
    code: 'token.not-allowed',
    describe: (clientId) => `requires a DPoP proof from ${clientId}, which Lanyard does not send`,
    next: 'Ask your administrator to turn off "Require DPoP bound tokens" for this client.',
  },
];

const SECRET_ADVICE = ['the secret', specificAdvice.wrongSecret.next] as const;

const ADVICE = {
  tls_client_auth: [
    'your certificate',
    "Ask your administrator to check that the client exists, and that its subject DN matches your certificate's subject.",
  ],
  private_key_jwt: [
    'your key',
    'Ask your administrator to check that the client exists, and has your current certificate. A renewal may have changed the key.',
  ],
  client_secret: SECRET_ADVICE,
  client_secret_jwt: SECRET_ADVICE,
} as const;
