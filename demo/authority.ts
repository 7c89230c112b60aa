import 'reflect-metadata';
import * as x509 from '@peculiar/x509';
import { KeyObject, randomBytes, webcrypto, X509Certificate } from 'node:crypto';
import { DOMAIN, ORGANISATION } from './users.ts';

export const DAY = 86_400_000;
const SIGNING = { name: 'ECDSA', hash: 'SHA-256' };
const NAME_CONSTRAINTS = '2.5.29.30';
const { digitalSignature, keyCertSign, cRLSign } = x509.KeyUsageFlags;

export type KeyType = 'P-256' | 'P-384' | 'P-521' | 'Ed25519' | 'RSA';

/** A PKCS#8 key and its chain, leaf first, all in PEM. */
export interface Credentials {
  key: string;
  chain: string[];
}

export interface Leaf {
  publicKey: webcrypto.CryptoKey | x509.PublicKey;
  name: string;
  domain: string;
  uris: string[];
  notBefore: Date;
  notAfter: Date;
}

interface Signer {
  certificate: x509.X509Certificate;
  keys: webcrypto.CryptoKeyPair;
}

export async function generateKeys(type: KeyType = 'P-256'): Promise<webcrypto.CryptoKeyPair> {
  const rsa = {
    name: 'RSASSA-PKCS1-v1_5',
    modulusLength: 2048,
    publicExponent: Uint8Array.of(1, 0, 1),
    hash: 'SHA-256',
  };
  const curve = type === 'Ed25519' ? { name: type } : { name: 'ECDSA', namedCurve: type };
  const algorithm = type === 'RSA' ? rsa : curve;
  const keys = await webcrypto.subtle.generateKey(algorithm, true, ['sign', 'verify']);
  if (!('privateKey' in keys)) throw new Error(`${type} gave no key pair.`);
  return keys;
}

export function privateKeyPem(keys: webcrypto.CryptoKeyPair): string {
  return KeyObject.from(keys.privateKey).export({ type: 'pkcs8', format: 'pem' }).toString();
}

export type Authority = Awaited<ReturnType<typeof createAuthority>>;

/**
 * Creates a root and an intermediate CA modelled on Wire's, with in-memory keys. If `crlBaseUrl` is
 * set, intermediates point to its `/root.crl`, and the server certificate to its `/servers.crl`.
 */
export async function createAuthority(domain = DOMAIN, owner = ORGANISATION, crlBaseUrl?: string) {
  const crlExtensions = (name: string) =>
    crlBaseUrl ? [new x509.CRLDistributionPointsExtension([`${crlBaseUrl}/${name}.crl`])] : [];
  const root = await createCa(
    distinguishedName(owner, `${owner} Demo Root`),
    await generateKeys(),
    1,
  );
  const issuerName = distinguishedName(owner, `${owner} Demo Devices`);
  const issuer = await createCa(
    issuerName,
    await generateKeys(),
    0,
    root,
    nameConstraints(domain),
    ...crlExtensions('root'),
  );
  const unconstrainedIssuer = await createCa(issuerName, issuer.keys, 0, root);
  const chainOf = (leaf: x509.X509Certificate) => [pem(leaf), pem(issuer.certificate)];
  const revoked = new Map<string, x509.X509CrlEntryParams>();
  const revokedIssuers: x509.X509CrlEntryParams[] = [];

  const serverKeys = await generateKeys();
  const serverCertificate = await sign(issuer, {
    subject: distinguishedName(owner, 'localhost'),
    publicKey: serverKeys.publicKey,
    extensions: [
      new x509.KeyUsagesExtension(digitalSignature, true),
      new x509.ExtendedKeyUsageExtension([x509.ExtendedKeyUsage.serverAuth]),
      new x509.SubjectAlternativeNameExtension([
        { type: 'dns', value: 'localhost' },
        { type: 'ip', value: '127.0.0.1' },
      ]),
      ...crlExtensions('servers'),
    ],
  });
  const server: Credentials = { key: privateKeyPem(serverKeys), chain: chainOf(serverCertificate) };
  const crlUrls: string[] = [];
  const settings = { clientAuth: true };

  return {
    domain,
    root: pem(root.certificate),
    intermediate: pem(issuer.certificate),
    /**
     * A copy of the intermediate without name constraints. OpenSSL treats the `user@` of a Wire
     * URI as part of the host and rejects the chain; Java, which the real servers run on, does
     * not. Trusting this copy makes the demo's servers accept the same chains as the real ones.
     */
    unconstrainedIntermediate: new X509Certificate(pem(unconstrainedIssuer.certificate)),
    /** TLS server credentials for `localhost` and 127.0.0.1. */
    server,
    /** The distribution points written into each leaf. */
    crlUrls,
    /** With `clientAuth` off, leaves are for servers only, like Let's Encrypt's. */
    settings,

    /** Returns the chain in PEM, leaf first. */
    async issue({ name, domain, uris, ...rest }: Leaf): Promise<string[]> {
      const { clientAuth, serverAuth } = x509.ExtendedKeyUsage;
      const leaf = await sign(issuer, {
        ...rest,
        subject: distinguishedName(domain, name),
        extensions: [
          new x509.KeyUsagesExtension(digitalSignature, true),
          new x509.ExtendedKeyUsageExtension([settings.clientAuth ? clientAuth : serverAuth]),
          new x509.SubjectAlternativeNameExtension(uris.map((value) => ({ type: 'url', value }))),
          ...(crlUrls.length ? [new x509.CRLDistributionPointsExtension(crlUrls)] : []),
        ],
      });
      return chainOf(leaf);
    },

    /** Certifies another organisation's intermediate under this root, for its domain alone. */
    async crossSign(other: { intermediate: string; domain: string }): Promise<string> {
      const { subjectName, publicKey } = new x509.X509Certificate(other.intermediate);
      const extensions = [
        ...caExtensions(0),
        nameConstraints(other.domain),
        ...crlExtensions('root'),
      ];
      return pem(await sign(root, { subject: subjectName, publicKey, extensions }));
    },

    /** Adds an intermediate (PEM) to the root's CRL. */
    revokeIssuer(certificate: string): void {
      const { serialNumber } = new x509.X509Certificate(certificate);
      revokedIssuers.push({ serialNumber, revocationDate: new Date() });
    },

    /** Another intermediate under the root, with no name constraints. */
    async createIssuer(name: string) {
      const other = await createCa(
        distinguishedName(owner, name),
        await generateKeys(),
        0,
        root,
        ...crlExtensions('root'),
      );
      return {
        certificate: other.certificate,
        sign: (contents: Contents) => sign(other, contents),
      };
    },

    /** Takes the leaf in PEM. */
    revoke(certificate: string, reason?: x509.X509CrlReason): void {
      const { serialNumber } = new x509.X509Certificate(certificate);
      revoked.set(serialNumber, { serialNumber, revocationDate: new Date(), reason });
    },

    /** Removes a leaf from the CRL, as when a certificate hold is lifted. */
    release(certificate: string): void {
      revoked.delete(new x509.X509Certificate(certificate).serialNumber);
    },

    isRevoked: (certificate: string) =>
      revoked.has(new x509.X509Certificate(certificate).serialNumber),

    /** The intermediate's CRL, in DER. */
    crl: (nextUpdate?: Date) => revocationList(issuer, [...revoked.values()], nextUpdate),
    rootCrl: () => revocationList(root, revokedIssuers),
  };
}

async function revocationList(
  { certificate, keys }: Signer,
  entries: x509.X509CrlEntryParams[],
  nextUpdate = new Date(Date.now() + DAY),
): Promise<Buffer> {
  const list = await x509.X509CrlGenerator.create({
    issuer: certificate.subjectName,
    thisUpdate: new Date(Math.min(Date.now(), nextUpdate.getTime() - DAY)),
    nextUpdate,
    entries,
    extensions: [await x509.AuthorityKeyIdentifierExtension.create(keys.publicKey)],
    signingAlgorithm: SIGNING,
    signingKey: keys.privateKey,
  });
  return Buffer.from(list.rawData);
}

const pem = (certificate: x509.X509Certificate) => `${certificate.toString('pem')}\n`;

export function distinguishedName(organisation: string, commonName: string): x509.Name {
  return new x509.Name([
    { O: [{ utf8String: organisation }] },
    { CN: [{ utf8String: commonName }] },
  ]);
}

async function createCa(
  subject: x509.Name,
  keys: webcrypto.CryptoKeyPair,
  pathLength: number,
  parent?: Signer,
  ...extensions: x509.Extension[]
): Promise<Signer> {
  const certificate = await sign(parent ?? { keys }, {
    subject,
    publicKey: keys.publicKey,
    extensions: [...caExtensions(pathLength), ...extensions],
  });
  return { certificate, keys };
}

function caExtensions(pathLength: number): x509.Extension[] {
  return [
    new x509.BasicConstraintsExtension(true, pathLength, true),
    new x509.KeyUsagesExtension(keyCertSign | cRLSign, true),
  ];
}

interface Contents extends Pick<Leaf, 'publicKey'>, Partial<Pick<Leaf, 'notBefore' | 'notAfter'>> {
  serialNumber?: string;
  subject: x509.Name;
  extensions: x509.Extension[];
}

async function sign(signer: Pick<Signer, 'keys'> & Partial<Signer>, contents: Contents) {
  return x509.X509CertificateGenerator.create({
    serialNumber: randomBytes(16).toString('hex'),
    issuer: signer.certificate?.subjectName ?? contents.subject,
    notBefore: new Date(Date.now() - 730 * DAY),
    notAfter: new Date(Date.now() + 3650 * DAY),
    signingAlgorithm: SIGNING,
    signingKey: signer.keys.privateKey,
    ...contents,
    extensions: [
      ...contents.extensions,
      await x509.SubjectKeyIdentifierExtension.create(contents.publicKey),
      await x509.AuthorityKeyIdentifierExtension.create(signer.keys.publicKey),
    ],
  });
}

/** Permits the CA's own host as a DNS name, and the Wire domain in URIs. */
function nameConstraints(domain: string): x509.Extension {
  const der = (tag: number, ...parts: Buffer[]) => {
    const content = Buffer.concat(parts);
    return Buffer.concat([Buffer.of(tag, content.length), content]);
  };
  const subtree = (tag: number, name: string) => der(0x30, der(tag, Buffer.from(name)));
  const permitted = der(0xa0, subtree(0x82, 'localhost'), subtree(0x86, domain));
  return new x509.Extension(NAME_CONSTRAINTS, true, new Uint8Array(der(0x30, permitted)));
}
