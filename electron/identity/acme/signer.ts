import { createPrivateKey, createPublicKey, type KeyObject } from 'node:crypto';
import { calculateJwkThumbprint, FlattenedSign, type JWK, type JWSHeaderParameters } from 'jose';
import { algorithmFor } from '../../platform/jws.ts';
import { unsupported } from '../x509/asn1.ts';
import { keyTypeOf } from '../x509/keys.ts';

/** A private key, with its JWS header values. */
export interface Signer {
  key: KeyObject;
  alg: string;
  jwk: JWK;
  /** RFC 7638, with SHA-256. */
  thumbprint: string;
}

export async function signerFor(pem: string): Promise<Signer> {
  const key = createPrivateKey(pem);
  if (!keyTypeOf(key)) throw unsupported('a kind of key');
  const jwk = createPublicKey(key).export({ format: 'jwk' });
  return { key, alg: algorithmFor(key), jwk, thumbprint: await calculateJwkThumbprint(jwk) };
}

export function signJws(key: KeyObject | Buffer, header: JWSHeaderParameters, payload?: object) {
  return new FlattenedSign(Buffer.from(payload ? JSON.stringify(payload) : ''))
    .setProtectedHeader(header)
    .sign(key);
}
