import { type KeyObject, verify } from 'node:crypto';
import { encode } from 'ts-mls/codec/tlsEncoder.js';
import { varLenDataEncoder } from 'ts-mls/codec/variableLength.js';
import type { LeafNode } from 'ts-mls/leafNode.js';
import type { ContactId } from '../../../shared/model/contacts.ts';
import { Certificate } from '../x509/certificate.ts';
import { keyTypeOf } from '../x509/keys.ts';
import { wireIdentityOf } from '../x509/wire-identity.ts';
import { canonicalClientId } from './clients.ts';
import { rawBytes } from './device-keys.ts';

const MAX_CHAIN_LENGTH = 10;
const HASHES = { Ed25519: null, 'P-256': 'sha256', 'P-384': 'sha384', 'P-521': 'sha512' };

export interface Credential {
  /** Leaf first. Empty for a device that has no certificate. */
  chain: Certificate[];
  /** An error message, set if the certificate cannot be shown to belong to this device. */
  fault?: string;
}

/** Something that the leaf's key must have signed (RFC 9420, section 5.1.2). */
export type Signed = [label: string, content: Uint8Array, signature: Uint8Array];

export const UNREADABLE: Credential = {
  chain: [],
  fault: 'What this device published cannot be read.',
};

/** Reads a device's credential from an MLS leaf node. Does not check that the chain is trusted. */
export function credentialOf(
  { credential, signaturePublicKey }: LeafNode,
  signed: Signed[],
  owner: ContactId,
  deviceId: string,
): Credential {
  if (credential.credentialType === 'basic') return { chain: [] };
  const chain = credential.certificates
    .slice(0, MAX_CHAIN_LENGTH)
    .map((der) => Certificate.fromDer(der));
  const [leaf] = chain;
  if (!leaf) return UNREADABLE;
  const fault =
    keyFault(leaf.publicKey, signaturePublicKey, signed) ?? nameFault(leaf, owner, deviceId);
  return { chain, fault };
}

function keyFault(key: KeyObject | undefined, claimed: Uint8Array, signed: Signed[]) {
  const type = key && keyTypeOf(key);
  if (!type || type === 'RSA' || !rawBytes(key).equals(claimed)) {
    return "The certificate is not for this device's key.";
  }
  const isSigned = signed.every(([label, content, signature]) => {
    const parts = [Buffer.from(`MLS 1.0 ${label}`), content].map(encode(varLenDataEncoder));
    return verify(HASHES[type], Buffer.concat(parts), key, signature);
  });
  return isSigned ? undefined : "This device has not proved that it holds the certificate's key.";
}

function nameFault(leaf: Certificate, owner: ContactId, deviceId: string): string | undefined {
  const named = wireIdentityOf(leaf);
  if (!named || !isOwner(named, owner)) return 'The certificate names someone else.';
  const isDevice = canonicalClientId(named.deviceId) === canonicalClientId(deviceId);
  return isDevice ? undefined : 'The certificate names another device.';
}

export function isOwner(named: { userId: string; domain: string }, owner: ContactId): boolean {
  return named.userId === owner.id.toLowerCase() && named.domain === owner.domain.toLowerCase();
}
