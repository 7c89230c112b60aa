import { createHash, createPublicKey, randomUUID, X509Certificate } from 'node:crypto';
import type { PeerCertificate } from 'node:tls';
import { decodeJwt, errors, exportJWK, jwtVerify, SignJWT } from 'jose';
import { HttpError, json, type Request, route, type Routes, serve } from '../http.ts';
import { signingKeysOf } from '../signing-keys.ts';
import type { TlsSettings } from '../tls.ts';

const REALM = '/realms/management-node';
const ENDPOINTS = `${REALM}/protocol/openid-connect`;
const JWT_BEARER = 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer';

/** Keycloak's four authenticators, under their OAuth names. */
type TokenClient =
  /** Matched against `CN=a,O=b` when a string, and against `CN=a, O=b` when a pattern. */
  | { method: 'tls_client_auth'; subject: string | RegExp }
  | { method: 'client_secret' | 'client_secret_jwt'; secret: string }
  /** A public key or a certificate, in PEM. */
  | { method: 'private_key_jwt'; publicKey: string };

function refuse(status: number, error: string, description: string): HttpError {
  return new HttpError(json(status, { error, error_description: description }));
}

const badCredentials = (error: string) =>
  refuse(401, error, 'Invalid client or Invalid client credentials');

/** The client-credentials endpoint of a Keycloak realm, behind mutual TLS. */
export async function startTokenService(tls: TlsSettings) {
  const keys = await signingKeysOf('token service');
  const jwk = { ...(await exportJWK(keys.publicKey)), kid: randomUUID(), alg: 'RS256', use: 'sig' };
  const clients = new Map<string, TokenClient>();
  const settings = {
    lifetimeSeconds: 1800,
    audiences: ['management-node', 'account'],
    roles: ['access_consumer_configurations', 'access_public_certificates', 'sign_certificate'],
  };
  const issued: string[] = [];
  const usedAssertions = new Set<unknown>();

  const routes: Routes = {
    [`GET ${REALM}/.well-known/openid-configuration`]: () =>
      json(200, { issuer, token_endpoint: tokenUrl, jwks_uri: `${server.url}${ENDPOINTS}/certs` }),
    [`GET ${ENDPOINTS}/certs`]: () => json(200, { keys: [jwk] }),
    [`POST ${ENDPOINTS}/token`]: async (request) => {
      const isForm = request.headers['content-type']?.includes('x-www-form-urlencoded');
      const form = new URLSearchParams(isForm ? request.body : '');
      const grant = form.get('grant_type');
      if (!grant) throw refuse(400, 'invalid_request', 'Missing form parameter: grant_type');
      if (grant !== 'client_credentials') {
        throw refuse(400, 'unsupported_grant_type', 'Unsupported grant_type');
      }
      const token = await mint(await authenticate(request, form));
      issued.push(token);
      return json(200, {
        access_token: token,
        expires_in: settings.lifetimeSeconds,
        refresh_expires_in: 0,
        token_type: 'Bearer',
        scope: 'profile email',
      });
    },
  };
  const server = await serve(
    { tls, mutual: true },
    (request) => route(routes, request) ?? json(404, { error: 'Realm does not exist' }),
  );
  const issuer: string = server.url + REALM;
  const tokenUrl: string = `${server.url}${ENDPOINTS}/token`;

  async function authenticate(request: Request, form: URLSearchParams): Promise<string> {
    const basic = basicCredentials(request);
    const id = basic?.id ?? form.get('client_id') ?? assertionSubject(form);
    const client = clients.get(id);
    if (!client) throw badCredentials('invalid_client');
    if (client.method === 'tls_client_auth') {
      if (!subjectMatches(client.subject, request.clientCertificate)) {
        throw badCredentials('invalid_client');
      }
    } else if (client.method === 'client_secret') {
      const secret = basic?.secret ?? form.get('client_secret');
      if (secret !== client.secret) throw badCredentials('unauthorized_client');
    } else {
      await checkAssertion(id, client, form).catch((error: unknown) => {
        throw refuse(400, 'invalid_client', keycloakErrorText(error));
      });
    }
    return id;
  }

  async function checkAssertion(
    id: string,
    client: Exclude<TokenClient, { method: 'tls_client_auth' }>,
    form: URLSearchParams,
  ) {
    if (form.get('client_assertion_type') !== JWT_BEARER) {
      throw new Error('Parameter client_assertion_type is missing');
    }
    const { payload } = await jwtVerify(
      form.get('client_assertion') ?? '',
      ({ kid }) => ('secret' in client ? Buffer.from(client.secret) : keyOf(client.publicKey, kid)),
      {
        issuer: id,
        subject: id,
        audience: [issuer, tokenUrl],
        requiredClaims: ['jti', 'exp'],
        maxTokenAge: 60,
        clockTolerance: 15,
      },
    );
    if ([payload.aud].flat().length > 1) throw new Error('Multiple audiences not allowed');
    if (Number(payload.exp) <= Date.now() / 1000) throw new Error('Token is not active');
    if (usedAssertions.has(payload.jti)) throw new Error('Token reuse detected');
    usedAssertions.add(payload.jti);
  }

  /** A token for this client, with any claim overridden. */
  function mint(clientId: string, claims: Record<string, unknown> = {}): Promise<string> {
    const now = Math.floor(Date.now() / 1000);
    return new SignJWT({
      iss: issuer,
      sub: `service-account-${clientId.toLowerCase()}`,
      aud: settings.audiences,
      azp: clientId,
      client_id: clientId,
      jti: randomUUID(),
      iat: now,
      exp: now + settings.lifetimeSeconds,
      resource_access: { 'management-node': { roles: settings.roles } },
      ...claims,
    })
      .setProtectedHeader({ alg: 'RS256', typ: 'JWT', kid: jwk.kid })
      .sign(keys.privateKey);
  }

  const jwks = { keys: [jwk] };
  return Object.assign(server, { issuer, tokenUrl, jwks, clients, settings, issued, mint });
}

function keycloakErrorText(error: unknown): string {
  const isAudience = error instanceof errors.JWTClaimValidationFailed && error.claim === 'aud';
  return isAudience ? 'Invalid token audience' : String(error);
}

function basicCredentials(request: Request) {
  const encoded = /^Basic (\S+)$/.exec(request.headers.authorization ?? '')?.[1];
  if (!encoded) return undefined;
  const parts = Buffer.from(encoded, 'base64').toString().split(':');
  const [id, secret] = parts.map((part) => decodeURIComponent(part.replaceAll('+', ' ')));
  return { id, secret };
}

function assertionSubject(form: URLSearchParams): string {
  try {
    return decodeJwt(form.get('client_assertion') ?? '').sub ?? '';
  } catch {
    return '';
  }
}

function keyOf(pem: string, kid?: string) {
  const key = createPublicKey(pem);
  const digest = createHash('sha256').update(key.export({ type: 'spki', format: 'der' }));
  if (kid && kid !== digest.digest('base64url')) throw new Error('Unable to load public key');
  return key;
}

function subjectMatches(wanted: string | RegExp, certificate?: PeerCertificate): boolean {
  if (!certificate) return false;
  const parts = new X509Certificate(certificate.raw).subject.split('\n').reverse();
  if (typeof wanted === 'string') return parts.join(',') === wanted;
  return new RegExp(`^(?:${wanted.source})$`).test(parts.join(', '));
}
