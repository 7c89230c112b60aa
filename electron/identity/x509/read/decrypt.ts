import { createDecipheriv, hash } from 'node:crypto';
import {
  contentOf,
  isInteger,
  isSequence,
  numberOf,
  oidOf,
  partsOf,
  unsupported,
} from '../asn1.ts';
import { declaredLength, type Element } from '../ber.ts';
import type { KeyDerivation, Password } from '../key-derivation.ts';
import { oids } from '../oids.ts';

/** Returns the decrypted ASN.1, or undefined if the password is wrong. */
type Decryption = (password: Password) => Promise<Buffer | undefined>;

const keyLengths = {
  'aes-128-cbc': 16,
  'aes-192-cbc': 24,
  'aes-256-cbc': 32,
  'des-ede3-cbc': 24,
  'des-ede-cbc': 16,
  'des-cbc': 8,
  'rc2-128': 16,
  'rc2-64': 8,
  'rc2-40': 5,
};
type Cipher = keyof typeof keyLengths;
type Table<T> = Partial<Record<string, T>>;

const pbes2Ciphers: Table<Cipher> = {
  '2.16.840.1.101.3.4.1.2': 'aes-128-cbc',
  '2.16.840.1.101.3.4.1.22': 'aes-192-cbc',
  [oids.aes256Cbc]: 'aes-256-cbc',
  '1.2.840.113549.3.7': 'des-ede3-cbc',
  '1.3.14.3.2.7': 'des-cbc',
};

export const hmacHashes: Table<string> = {
  '1.2.840.113549.2.7': 'sha1',
  '1.2.840.113549.2.8': 'sha224',
  [oids.hmacSha256]: 'sha256',
  '1.2.840.113549.2.10': 'sha384',
  '1.2.840.113549.2.11': 'sha512',
};

const pkcs12Ciphers: Table<Cipher> = {
  [oids.sha1With3Des]: 'des-ede3-cbc',
  '1.2.840.113549.1.12.1.4': 'des-ede-cbc',
  '1.2.840.113549.1.12.1.5': 'rc2-128',
  '1.2.840.113549.1.12.1.6': 'rc2-40',
};

const pbes1Schemes: Table<{ hash: string; cipher: Cipher }> = {
  '1.2.840.113549.1.5.3': { hash: 'md5', cipher: 'des-cbc' },
  '1.2.840.113549.1.5.6': { hash: 'md5', cipher: 'rc2-64' },
  '1.2.840.113549.1.5.10': { hash: 'sha1', cipher: 'des-cbc' },
  '1.2.840.113549.1.5.11': { hash: 'sha1', cipher: 'rc2-64' },
};

const unsupportedCiphers: Table<string> = {
  '1.2.840.113549.1.12.1.1': 'RC4',
  '1.2.840.113549.1.12.1.2': 'RC4',
};

function unknownMethod(oid: string) {
  const next = 'Export it again with AES-256-CBC, and PBKDF2 with SHA-256.';
  return unsupported(`the encryption method ${unsupportedCiphers[oid] ?? oid}`, next);
}

/** For the password-based schemes of PKCS#5 and PKCS#12, named by an algorithm identifier. */
export function decryptionOf(
  identifier: Element | undefined,
  data: Buffer,
  derive: KeyDerivation,
): Decryption {
  return async (password) => {
    const [algorithm, parameters] = partsOf(identifier);
    const oid = oidOf(algorithm);
    if (oid === oids.pbes2) return decryptPbes2(partsOf(parameters), data, password, derive);

    const kdfParams = (hash: string) => {
      const [salt, rounds] = partsOf(parameters);
      return { hash, salt: contentOf(salt), rounds: numberOf(rounds) };
    };
    const cipher = pkcs12Ciphers[oid];
    if (cipher) {
      const key = await derive.pkcs12(password, kdfParams('sha1'), 'key', keyLengths[cipher]);
      return decrypt(cipher, key, await derive.pkcs12(password, kdfParams('sha1'), 'iv', 8), data);
    }
    const scheme = pbes1Schemes[oid];
    if (!scheme) throw unknownMethod(oid);
    const derived = await derive.pbkdf1(password, kdfParams(scheme.hash));
    return decrypt(scheme.cipher, derived.subarray(0, 8), derived.subarray(8, 16), data);
  };
}

async function decryptPbes2(
  [derivation, encryption]: Element[],
  data: Buffer,
  password: Password,
  derive: KeyDerivation,
) {
  const [cipherId, iv] = partsOf(encryption);
  const cipher = pbes2Ciphers[oidOf(cipherId)];
  if (!cipher) throw unknownMethod(oidOf(cipherId));
  const key = await deriveKey(derivation, password, keyLengths[cipher], derive);
  return decrypt(cipher, key, contentOf(iv), data);
}

/** For the key derivation function of PBES2 or PBMAC1, named by an algorithm identifier. */
export function deriveKey(
  derivation: Element | undefined,
  password: Password,
  length: number,
  derive: KeyDerivation,
) {
  const [method, parameters] = partsOf(derivation);
  const parts = partsOf(parameters);
  const salt = contentOf(parts[0]);
  const [rounds = 0, r = 0, p = 0] = parts.filter(isInteger).map(numberOf);
  if (oidOf(method) === oids.scrypt)
    return derive.scrypt(password, salt, { N: rounds, r, p }, length);
  if (oidOf(method) !== oids.pbkdf2) throw unknownMethod(oidOf(method));

  const named = parts.find(isSequence);
  const hash = named ? hmacHashes[oidOf(partsOf(named)[0])] : 'sha1';
  if (!hash) throw unknownMethod(oidOf(partsOf(named)[0]));
  return derive.pbkdf2(password, { hash, salt, rounds }, length);
}

/** For a key whose PEM block has a `DEK-Info` header: OpenSSL's own scheme, from before PKCS#8. */
export function pemDecryptionOf(cipherName: string, iv: Buffer, data: Buffer): Decryption {
  return async ({ bytes }) => {
    const cipher = Object.values(pbes2Ciphers).find((known) => known === cipherName.toLowerCase());
    if (!cipher) throw unknownMethod(cipherName);
    const salted = Buffer.concat([bytes, iv.subarray(0, 8)]);
    const first = hash('md5', salted, 'buffer');
    const second = hash('md5', Buffer.concat([first, salted]), 'buffer');
    return decrypt(cipher, Buffer.concat([first, second], keyLengths[cipher]), iv, data);
  };
}

async function decrypt(cipher: Cipher, key: Buffer, iv: Buffer, data: Buffer) {
  const plain = cipher.startsWith('rc2')
    ? await decryptRc2(key, iv, data)
    : decryptNatively(cipher, key, iv, data);
  // One wrong password in 256 gives valid padding, so also check for a complete SEQUENCE.
  const isWhole =
    plain?.[0] === 0x30 && (plain[1] === 0x80 || declaredLength(plain) === plain.length);
  return isWhole ? plain : undefined;
}

function decryptNatively(cipher: Cipher, key: Buffer, iv: Buffer, data: Buffer) {
  try {
    // Single and two-key DES are not in both runtimes, so run them as 3DES with repeated keys.
    const decipher = cipher.startsWith('des')
      ? createDecipheriv('des-ede3-cbc', Buffer.alloc(24, key), iv)
      : createDecipheriv(cipher, key, iv);
    return Buffer.concat([decipher.update(data), decipher.final()]);
  } catch {
    return undefined;
  }
}

/** Node's OpenSSL has no RC2, and every PKCS#12 file of OpenSSL 1 and Java 8 uses it. */
async function decryptRc2(key: Buffer, iv: Buffer, data: Buffer) {
  const { default: forge } = await import('node-forge');
  const decipher = forge.rc2.createDecryptionCipher(key.toString('binary'), key.length * 8);
  decipher.start(iv.toString('binary'));
  decipher.update(forge.util.createBuffer(data.toString('binary')));
  return decipher.finish() ? Buffer.from(decipher.output.getBytes(), 'binary') : undefined;
}
