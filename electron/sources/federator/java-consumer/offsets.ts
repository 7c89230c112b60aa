import { createDecipheriv } from 'node:crypto';
import { Failure } from '../../../../shared/failure.ts';
import type { Listing } from '../configuration.ts';

const IV_BYTES = 12;
const TAG_BYTES = 16;
const CIPHERS = new Map([
  [16, 'aes-128-gcm'],
  [24, 'aes-192-gcm'],
  [32, 'aes-256-gcm'],
] as const);

/** The Java consumer applies its prefix twice. */
export function offsetKey({ producer, product }: Listing, prefix?: string): string {
  const lead = prefix ? `${prefix}:` : '';
  const name = producer.name.replace(/[^A-Za-z0-9]/g, '') || 'Producer';
  return `${lead}topic:${lead}${producer.idpClientId ?? ''}-${name}-${product.topic}:offset`;
}

/** Decodes a stored value into the next offset to request. `aesKey` is in base64. */
export function readOffset(key: string, stored: string, aesKey?: string): bigint {
  const text = aesKey ? decrypt(stored, Buffer.from(aesKey, 'base64')) : stored;
  if (text && /^\d{1,19}$/.test(text) && BigInt(text) < 2n ** 63n) return BigInt(text);
  const why = aesKey
    ? 'cannot be decrypted with redis.aes.key'
    : 'is not a number. It may be encrypted';
  throw new Failure('java.offset-unreadable', `The value of ${key} ${why}.`);
}

function decrypt(stored: string, secret: Buffer): string | undefined {
  const [, cipher] = [...CIPHERS].find(([length]) => length === secret.length) ?? [];
  if (!cipher) {
    throw new Failure(
      'java.properties-invalid',
      'redis.aes.key is not 16, 24 or 32 bytes in base64.',
    );
  }
  const bytes = Buffer.from(stored, 'base64');
  try {
    const decipher = createDecipheriv(cipher, secret, bytes.subarray(0, IV_BYTES), {
      authTagLength: TAG_BYTES,
    });
    decipher.setAuthTag(bytes.subarray(-TAG_BYTES));
    return Buffer.concat([
      decipher.update(bytes.subarray(IV_BYTES, -TAG_BYTES)),
      decipher.final(),
    ]).toString();
  } catch {
    return undefined;
  }
}
