import { createPublicKey, type KeyObject } from 'node:crypto';
import { generateKey } from '../x509/keys.ts';

export const LAST_PREKEY_ID = 0xffff;

/** Returns the raw public key: 32 bytes for Ed25519, or an uncompressed EC point. */
export function rawBytes(key: KeyObject): Buffer {
  const { x = '', y } = key.export({ format: 'jwk' });
  const parts = [x, y ?? ''].map((part) => Buffer.from(part, 'base64url'));
  return Buffer.concat(y ? [Buffer.of(4), ...parts] : parts);
}

/** A device's public key as Wire lists it. */
export function listedKey(privateKey: string): string {
  return rawBytes(createPublicKey(privateKey)).toString('base64');
}

/**
 * The Proteus prekey that every device must have. Lanyard reads no messages and keeps neither
 * private key, but both must be real points, or other people's apps would fail to send.
 */
export async function lastResortPrekey(): Promise<string> {
  const point = async () =>
    `5820${rawBytes(createPublicKey(await generateKey('Ed25519'))).toString('hex')}`;
  const cbor = [
    'a5', // a map of five:
    '0001', // 0, the version
    `0119${LAST_PREKEY_ID.toString(16)}`, // 1, the id
    `02a100${await point()}`, // 2, the prekey
    `03a100a100${await point()}`, // 3, the identity key
    '04f6', // 4, no signature
  ];
  return Buffer.from(cbor.join(''), 'hex').toString('base64');
}

/**
 * Returns the fingerprint that Wire's apps show for a device: its prekey's identity key, in hex.
 */
export function fingerprintOf(prekey: string): string {
  // The key's 32 bytes are followed only by the two bytes for "no signature".
  return Buffer.from(prekey, 'base64').subarray(-34, -2).toString('hex');
}
