import { randomUUID } from 'node:crypto';
import { SignJWT } from 'jose';
import * as z from 'zod';
import type { Challenge } from '../acme/messages.ts';
import type { Signer } from '../acme/signer.ts';
import type { Session } from './session.ts';
import type { Subject } from './subject.ts';

// The backend allows a DPoP proof one second of clock skew and, by default, a 30-second lifetime.
const BACKDATE_SECONDS = 3600;
const LIFETIME_SECONDS = 25;

/**
 * For `wire-dpop-01`: the backend's token attesting that this device holds the ACME account key.
 */
export async function fetchAccessToken(
  session: Session,
  { member, device, clientUri, handleUri }: Subject,
  challenge: Challenge,
  { key, alg, jwk }: Signer,
): Promise<string> {
  const { headers } = await session.request(`/clients/${device.id}/nonce`, { method: 'HEAD' });
  const now = Math.floor(session.backend.now() / 1000);
  const proof = await new SignJWT({
    jti: randomUUID(),
    sub: clientUri,
    handle: handleUri,
    name: member.name,
    team: member.team,
    aud: challenge.url,
    chal: challenge.token,
    htm: 'POST',
    htu: challenge.target,
    nonce: headers.get('replay-nonce'),
    iat: now - BACKDATE_SECONDS,
    nbf: now - BACKDATE_SECONDS,
    exp: now + LIFETIME_SECONDS,
  })
    .setProtectedHeader({ typ: 'dpop+jwt', alg, jwk })
    .sign(key);
  // Never send this to the challenge's target: the CA must not choose who gets the session token.
  const reply = await session.request(`/clients/${device.id}/access-token`, {
    method: 'POST',
    headers: { dpop: proof },
  });
  return reply.json(z.object({ token: z.string() })).token;
}
