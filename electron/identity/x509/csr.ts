import 'reflect-metadata';
import { createPrivateKey, createPublicKey, webcrypto } from 'node:crypto';
import {
  Name,
  PemConverter,
  Pkcs10CertificateRequestGenerator,
  SubjectAlternativeNameExtension,
} from '@peculiar/x509';
import { unsupported } from './asn1.ts';
import { keyTypeOf } from './keys.ts';
import { type AttributeName, attributeTypes } from './names.ts';

export interface CsrFields {
  /** In order. Each value except the country is written unchanged as a UTF8String. */
  subject: [AttributeName, string][];
  altNames: { type: 'dns' | 'ip' | 'email' | 'url'; value: string }[];
}

const algorithms = {
  Ed25519: { name: 'Ed25519' },
  'P-256': { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' },
  'P-384': { name: 'ECDSA', namedCurve: 'P-384', hash: 'SHA-384' },
  'P-521': { name: 'ECDSA', namedCurve: 'P-521', hash: 'SHA-512' },
  RSA: { name: 'RSASSA-PKCS1-v1_5', hash: 'SHA-256' },
};

/** A PKCS#10 request in DER, signed with `key` (PKCS#8 PEM). */
export async function createCsr(key: string, { subject, altNames }: CsrFields): Promise<Buffer> {
  const privateKey = createPrivateKey(key);
  const type = keyTypeOf(privateKey);
  if (!type) throw unsupported('a kind of key');
  const algorithm = algorithms[type];
  const pkcs8 = privateKey.export({ type: 'pkcs8', format: 'der' });
  const spki = createPublicKey(privateKey).export({ type: 'spki', format: 'der' });

  const request = await Pkcs10CertificateRequestGenerator.create(
    {
      name: new Name(
        subject.map(([name, value]) => ({
          [attributeTypes[name]]: [
            name === 'C' ? { printableString: value } : { utf8String: value },
          ],
        })),
      ),
      // RFC 5280 requires the alternative names to be critical when the subject is empty.
      extensions:
        altNames.length > 0
          ? [new SubjectAlternativeNameExtension(altNames, subject.length === 0)]
          : [],
      signingAlgorithm: algorithm,
      keys: {
        privateKey: await webcrypto.subtle.importKey('pkcs8', pkcs8, algorithm, false, ['sign']),
        publicKey: await webcrypto.subtle.importKey('spki', spki, algorithm, true, ['verify']),
      },
    },
    webcrypto,
  );
  return Buffer.from(request.rawData);
}

export async function createCsrPem(key: string, request: CsrFields): Promise<string> {
  return `${PemConverter.encode(await createCsr(key, request), 'CERTIFICATE REQUEST')}\n`;
}
