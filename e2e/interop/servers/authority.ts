import 'reflect-metadata';
import { KeyObject, webcrypto } from 'node:crypto';
import * as x509 from '@peculiar/x509';

/** A certificate and its private key, as PEM. */
interface Credential {
  certificate: string;
  key: string;
}

export interface Authority {
  root: string;
  intermediate: Credential;
  /** For a server on loopback. The root signs it, so it needs no chain. */
  server: Credential;
}

const ALGORITHM = { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' };
const DAY_MS = 86_400_000;
const { keyCertSign, cRLSign, digitalSignature } = x509.KeyUsageFlags;

/** Makes a certificate authority with new keys. */
export async function makeAuthority(name = 'Interop'): Promise<Authority> {
  const newKeys = () => webcrypto.subtle.generateKey(ALGORITHM, true, ['sign', 'verify']);
  const rootKeys = await newKeys();
  const rootName = `CN=${name} Root`;

  async function issue(subject: string, keys: typeof rootKeys, extensions: x509.Extension[]) {
    const certificate = await x509.X509CertificateGenerator.create({
      subject,
      issuer: rootName,
      notBefore: new Date(Date.now() - DAY_MS),
      notAfter: new Date(Date.now() + 365 * DAY_MS),
      publicKey: keys.publicKey,
      signingKey: rootKeys.privateKey,
      signingAlgorithm: ALGORITHM,
      extensions: [
        ...extensions,
        await x509.SubjectKeyIdentifierExtension.create(keys.publicKey),
        await x509.AuthorityKeyIdentifierExtension.create(rootKeys.publicKey),
      ],
    });
    return {
      certificate: `${certificate.toString('pem')}\n`,
      key: KeyObject.from(keys.privateKey).export({ type: 'pkcs8', format: 'pem' }).toString(),
    };
  }
  const asAuthority = (pathLength: number) => [
    new x509.BasicConstraintsExtension(true, pathLength, true),
    new x509.KeyUsagesExtension(keyCertSign | cRLSign, true),
  ];

  return {
    root: (await issue(rootName, rootKeys, asAuthority(1))).certificate,
    intermediate: await issue(`CN=${name} Intermediate`, await newKeys(), asAuthority(0)),
    server: await issue('CN=localhost', await newKeys(), [
      new x509.KeyUsagesExtension(digitalSignature, true),
      new x509.ExtendedKeyUsageExtension([x509.ExtendedKeyUsage.serverAuth]),
      new x509.SubjectAlternativeNameExtension([
        { type: 'dns', value: 'localhost' },
        { type: 'ip', value: '127.0.0.1' },
      ]),
    ]),
  };
}
