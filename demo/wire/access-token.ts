import { randomBytes, randomUUID } from 'node:crypto';
import * as jose from 'jose';
import * as z from 'zod';
import { json, parseJson, type Request, type Routes } from '../http.ts';
import { deviceUri, handleUri } from '../identity.ts';
import type { User } from '../users.ts';
import type { Sessions } from './sessions.ts';
import { refuse, type WireState } from './state.ts';

const NONCE_MS = 300_000;
const MAX_PROOF_LIFETIME_SECONDS = 30;
const SKEW_SECONDS = 1;
const TOKEN_SECONDS = 360;

export type SigningAlgorithm = 'ES256' | 'ES384' | 'ES512' | 'EdDSA';

const proofClaims = z.object({
  sub: z.string(),
  aud: z.url(),
  handle: z.string(),
  name: z.string(),
  team: z.string(),
  chal: z.string(),
  htm: z.string(),
  htu: z.string(),
  nonce: z.string(),
  jti: z.string(),
  iat: z.int(),
  nbf: z.int(),
  exp: z.int(),
});

function assertProof(condition: unknown, label: string): asserts condition {
  if (!condition) throw refuse(400, label, `The DPoP proof was refused: ${label}`);
}

/** Like the real backend, this never looks the client up, nor compares its MLS keys. */
export async function createAccessTokens(
  { domain, settings, now }: WireState,
  sessions: Sessions,
  algorithm: SigningAlgorithm,
) {
  const keys = await jose.generateKeyPair(algorithm);
  const jwk = await jose.exportJWK(keys.publicKey);
  const nonces = new Map<string, { value: string; expires: number }>();

  const newNonce = (status: number) => (request: Request, clientId: string) => {
    const value = randomBytes(16).toString('base64url');
    const user = sessions.authenticate(request);
    nonces.set(`${user.id}/${clientId}`, { value, expires: now() + NONCE_MS });
    return { status, headers: { 'replay-nonce': value, 'cache-control': 'no-store' } };
  };

  function takeNonce(user: User, clientId: string): string | undefined {
    const nonce = nonces.get(`${user.id}/${clientId}`);
    nonces.delete(`${user.id}/${clientId}`);
    return nonce && nonce.expires > now() ? nonce.value : undefined;
  }

  async function exchange(request: Request, clientId: string) {
    const user = sessions.authenticate(request);
    const proof = request.headers.dpop;
    assertProof(typeof proof === 'string' && /^[0-9a-f]{1,16}$/.test(clientId), 'bad-request');
    const nonce = takeNonce(user, clientId);
    assertProof(user.team, 'not-a-team-user');
    assertProof(user.handle, 'missing-handle');
    assertProof(nonce, 'client-token-bad-nonce');
    if (!settings.hasSigningKey) throw refuse(404, 'no-server-key-bundle', 'No key bundle');

    const verified = await jose.compactVerify(proof, jose.EmbeddedJWK).catch(() => undefined);
    const header = verified?.protectedHeader;
    const claims = proofClaims.safeParse(
      verified && parseJson(Buffer.from(verified.payload).toString()),
    ).data;
    assertProof(claims && header?.jwk && header.typ === 'dpop+jwt', 'client-token-bad-signature');

    const seconds = Math.floor(now() / 1000);
    const id = BigInt(`0x${clientId}`).toString(16);
    assertProof(claims.sub === deviceUri(user, id, domain), 'client-token-bad-client-id');
    assertProof(claims.nonce === nonce, 'client-token-bad-nonce');
    assertProof(claims.iat <= seconds + SKEW_SECONDS, 'client-token-bad-iat');
    assertProof(claims.nbf <= seconds + SKEW_SECONDS, 'not-yet-valid');
    assertProof(claims.exp >= seconds - SKEW_SECONDS, 'client-token-exp-too-small');
    assertProof(claims.exp <= seconds + MAX_PROOF_LIFETIME_SECONDS, 'client-token-exp-too-large');
    assertProof(claims.htm === 'POST', 'client-token-bad-signature');
    assertProof(claims.htu === `https://${domain}/clients/${id}/access-token`, 'dpop-htu-mismatch');
    assertProof(claims.handle === handleUri(user.handle, domain), 'dpop-handle-mismatch');
    assertProof(claims.team === user.team, 'dpop-team-mismatch');
    assertProof(claims.name === user.name, 'dpop-display-name-mismatch');
    // The backend signs with the proof's algorithm, and has only the one key.
    assertProof(header.alg === algorithm, 'invalid-backend-keys');

    const token = await new jose.SignJWT({
      iss: claims.htu,
      sub: claims.sub,
      client_id: claims.sub,
      aud: claims.aud,
      chal: claims.chal,
      nonce,
      cnf: { kid: await jose.calculateJwkThumbprint(header.jwk) },
      proof,
      scope: 'wire_client_id',
      api_version: 5,
      jti: randomUUID(),
      iat: seconds - 3600,
      nbf: seconds - 3600,
      exp: seconds + TOKEN_SECONDS,
    })
      .setProtectedHeader({ typ: 'at+jwt', alg: algorithm, jwk })
      .sign(keys.privateKey);
    return json(200, { token, type: 'DPoP', expires_in: TOKEN_SECONDS });
  }

  const routes: Routes = {
    'HEAD /clients/:id/nonce': newNonce(200),
    'GET /clients/:id/nonce': newNonce(204),
    'POST /clients/:id/access-token': exchange,
  };
  return { routes, publicKey: await jose.exportSPKI(keys.publicKey) };
}
