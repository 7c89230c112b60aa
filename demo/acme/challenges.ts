import { createPublicKey } from 'node:crypto';
import * as jose from 'jose';
import type { Challenge, Order } from './model.ts';

const LEEWAY_SECONDS = 60;
const MAX_LIFETIME_MS = 3_600_000;

export interface Verifiers {
  /** The Wire backend's signing key, in PEM. */
  backendKey: string;
  oidc: { issuer: string; clientId: string; jwks: jose.JSONWebKeySet };
}

function expectClaims(what: string, claims: object, expected: Record<string, unknown>): void {
  const found = new Map<string, unknown>(Object.entries(claims));
  for (const [name, value] of Object.entries(expected)) {
    if (value === undefined || found.get(name) !== value) {
      throw new Error(`The ${what} has the wrong ${name}: ${JSON.stringify(found.get(name))}`);
    }
  }
}

/** Throws unless the access token, and the DPoP proof inside it, match the order. */
export async function checkAccessToken(
  token: string,
  challenge: Challenge,
  { account, subject }: Order,
  { backendKey }: Verifiers,
): Promise<void> {
  const rules = { audience: challenge.url, clockTolerance: LEEWAY_SECONDS };
  const access = await jose.jwtVerify<{ proof?: string; cnf?: object }>(
    token,
    createPublicKey(backendKey),
    { ...rules, issuer: challenge.target },
  );
  const proof = await jose.jwtVerify(access.payload.proof ?? '', { ...account.jwk }, rules);
  if ((proof.protectedHeader.kid ?? account.thumbprint) !== account.thumbprint) {
    throw new Error('The proof names another key');
  }
  for (const { exp } of [access.payload, proof.payload]) {
    if (!exp || exp * 1000 > Date.now() + MAX_LIFETIME_MS) throw new Error('exp is too far ahead');
  }
  expectClaims('access token', access.payload.cnf ?? {}, { kid: account.thumbprint });
  expectClaims('access token', access.payload, {
    chal: challenge.token,
    client_id: subject.clientUri,
    scope: 'wire_client_id',
  });
  expectClaims('proof', proof.payload, {
    chal: challenge.token,
    htu: challenge.target,
    nonce: access.payload.nonce,
    sub: subject.clientUri,
    handle: subject.handleUri,
    name: subject.name,
  });
}

/** Throws unless the ID token is for this user, this challenge and this account. */
export async function checkIdToken(
  token: string,
  challenge: Challenge,
  { account, subject }: Order,
  { oidc }: Verifiers,
): Promise<void> {
  const { payload } = await jose.jwtVerify<{ preferred_username?: string }>(
    token,
    jose.createLocalJWKSet(oidc.jwks),
    { issuer: oidc.issuer, audience: oidc.clientId, requiredClaims: ['exp'] },
  );
  const handle = `wireapp://%40${payload.preferred_username ?? ''}`;
  const transformed = { ...payload, preferred_username: handle };
  expectClaims('ID token', transformed, {
    keyauth: `${challenge.token}.${account.thumbprint}`,
    acme_aud: challenge.url,
    name: subject.name,
    preferred_username: subject.handleUri,
  });
}
