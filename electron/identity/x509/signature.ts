import { constants, verify, type KeyObject } from 'node:crypto';
import { RsaSaPssParams } from '@peculiar/asn1-rsa';
import { bytesOf, contentOf, oidOf, parseAs, partsOf } from './asn1.ts';
import { decode, type Element } from './ber.ts';
import { keyTypeOf } from './keys.ts';

/** The structure that certificates, CRLs and OCSP responses share. */
export interface Signed {
  data: Buffer;
  algorithm: string;
  parameters?: Buffer;
  signature: Buffer;
}

export const hashes: Partial<Record<string, string>> = {
  '1.3.14.3.2.26': 'sha1',
  '2.16.840.1.101.3.4.2.1': 'sha256',
  '2.16.840.1.101.3.4.2.2': 'sha384',
  '2.16.840.1.101.3.4.2.3': 'sha512',
  '2.16.840.1.101.3.4.2.4': 'sha224',
};

const RSA_PSS = '1.2.840.113549.1.1.10';

/** MD5 and SHA-1 are left out: signatures made with them can be forged. */
const schemes: Partial<Record<string, { key: string; hash: string | null }>> = {
  '1.2.840.113549.1.1.11': { key: 'rsa', hash: 'sha256' },
  '1.2.840.113549.1.1.12': { key: 'rsa', hash: 'sha384' },
  '1.2.840.113549.1.1.13': { key: 'rsa', hash: 'sha512' },
  '1.2.840.113549.1.1.14': { key: 'rsa', hash: 'sha224' },
  '1.2.840.10045.4.3.1': { key: 'ec', hash: 'sha224' },
  '1.2.840.10045.4.3.2': { key: 'ec', hash: 'sha256' },
  '1.2.840.10045.4.3.3': { key: 'ec', hash: 'sha384' },
  '1.2.840.10045.4.3.4': { key: 'ec', hash: 'sha512' },
  '1.3.101.112': { key: 'ed25519', hash: null },
};

export function signedParts(element: Element): Signed {
  const [data, identifier, bits] = partsOf(element);
  return signedFrom(bytesOf(data), identifier, bits);
}

export function signedFrom(data: Buffer, identifier?: Element, bits?: Element): Signed {
  const [algorithm, parameters] = partsOf(identifier);
  return {
    data,
    algorithm: oidOf(algorithm),
    parameters: parameters && bytesOf(parameters),
    signature: contentOf(bits).subarray(1),
  };
}

export function isAcceptedAlgorithm({ algorithm }: Signed): boolean {
  return algorithm === RSA_PSS || algorithm in schemes;
}

export function isSignedBy(signed: Signed, key: KeyObject | undefined): boolean {
  if (!key || !keyTypeOf(key)) return false;
  try {
    if (signed.algorithm === RSA_PSS) return verifyPss(signed, key);
    const scheme = schemes[signed.algorithm];
    if (!scheme || scheme.key !== key.asymmetricKeyType) return false;
    return verify(scheme.hash, signed.data, key, signed.signature);
  } catch {
    // For a malformed signature, one runtime throws where the other returns false.
    return false;
  }
}

function verifyPss({ data, parameters, signature }: Signed, key: KeyObject): boolean {
  if (!parameters || key.asymmetricKeyType !== 'rsa') return false;
  const { hashAlgorithm, saltLength } = parseAs(decode(parameters), RsaSaPssParams);
  const hash = hashes[hashAlgorithm.algorithm];
  if (!hash || hash === 'sha1') return false;
  const padding = constants.RSA_PKCS1_PSS_PADDING;
  return verify(hash, data, { key, padding, saltLength }, signature);
}
