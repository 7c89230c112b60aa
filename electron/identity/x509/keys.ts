import {
  createPrivateKey,
  createPublicKey,
  generateKeyPair,
  sign,
  verify,
  type KeyObject,
} from 'node:crypto';
import { promisify } from 'node:util';

export type KeyType = 'Ed25519' | 'P-256' | 'P-384' | 'P-521' | 'RSA';

const RSA_BITS = 3072;
const generate = promisify(generateKeyPair);

const curves: Partial<Record<string, KeyType>> = {
  prime256v1: 'P-256',
  secp384r1: 'P-384',
  secp521r1: 'P-521',
};

/** A new private key, as PKCS#8 PEM. */
export async function generateKey(type: KeyType): Promise<string> {
  return keyToPem((await generatePair(type)).privateKey);
}

function generatePair(type: KeyType) {
  if (type === 'Ed25519') return generate('ed25519');
  if (type === 'RSA') return generate('rsa', { modulusLength: RSA_BITS });
  return generate('ec', { namedCurve: type });
}

export function keyToPem(key: KeyObject): string {
  return key.export({ type: 'pkcs8', format: 'pem' }).toString();
}

/** Returns undefined for a key type that Node and Electron do not both support. */
export function keyTypeOf(key: KeyObject): KeyType | undefined {
  if (key.asymmetricKeyType === 'ed25519') return 'Ed25519';
  if (key.asymmetricKeyType === 'rsa') return 'RSA';
  if (key.asymmetricKeyType === 'ec') return curves[key.asymmetricKeyDetails?.namedCurve ?? ''];
  return undefined;
}

/** Whether `key` (PEM) is the private half of a certificate's public key. */
export function keyMatches(key: string, { publicKey }: { publicKey?: KeyObject }): boolean {
  const privateKey = createPrivateKey(key);
  if (!publicKey || keyTypeOf(publicKey) !== keyTypeOf(privateKey)) return false;
  if (!createPublicKey(privateKey).equals(publicKey)) return false;
  // A key file embeds its public key, which can match even if the private key is damaged.
  const hash = keyTypeOf(privateKey) === 'Ed25519' ? null : 'sha256';
  const probe = Buffer.from('Lanyard key check');
  try {
    return verify(hash, probe, publicKey, sign(hash, probe, privateKey));
  } catch {
    return false;
  }
}
