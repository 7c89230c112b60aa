import 'reflect-metadata';
import { X509CrlReason } from '@peculiar/x509';
import { createPublicKey, X509Certificate } from 'node:crypto';
import * as z from 'zod';
import type { Authority } from '../authority.ts';
import type { Reply } from '../http.ts';
import { malformed, type Order, problem, serverInternal } from './model.ts';
import { payloadOf, type SignedRequest } from './requests.ts';

const reasonCode = z.enum(X509CrlReason).optional();

const revocation = z.object({ certificate: z.base64url(), reason: z.int().optional() });

function parseCertificate(encoded: string): X509Certificate {
  try {
    return new X509Certificate(Buffer.from(encoded, 'base64url'));
  } catch {
    throw malformed('error parsing certificate');
  }
}

/** The request must be signed by the ordering account, or with the certificate's own key. */
export function revokeCertificate(
  authority: Authority,
  signed: SignedRequest,
  reasons?: number[],
): Reply {
  const { certificate: encoded, reason } = payloadOf(signed, revocation);
  const certificate = parseCertificate(encoded);
  const pem = certificate.toString();
  if (!certificate.verify(createPublicKey(authority.intermediate))) throw serverInternal();

  const isThis = ({ chain }: Order) =>
    chain?.[0] && new X509Certificate(chain[0]).raw.equals(certificate.raw);
  const allowed = signed.account
    ? signed.account.orders.some(isThis)
    : certificate.publicKey.equals(createPublicKey({ key: { ...signed.jwk }, format: 'jwk' }));
  if (!allowed) throw problem(403, 'unauthorized', 'No authorization provided');
  if (authority.isRevoked(pem)) throw problem(400, 'alreadyRevoked', 'Certificate already revoked');
  const code = reasonCode.safeParse(reason);
  if (!code.success) throw problem(400, 'badRevocationReason', 'reasonCode out of bounds');
  if (reasons && !reasons.includes(reason ?? 0)) {
    throw problem(400, 'badRevocationReason', 'This reason is not allowed');
  }
  authority.revoke(pem, code.data);
  return { status: 200 };
}
