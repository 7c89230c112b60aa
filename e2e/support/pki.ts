import 'reflect-metadata';
import { KeyObject, webcrypto } from 'node:crypto';
import { AsnConvert } from '@peculiar/asn1-schema';
import * as asn from '@peculiar/asn1-x509';
import * as x509 from '@peculiar/x509';

const DAY = 86_400_000;
export const inDays = (days) => new Date(Date.now() + days * DAY);

const algorithms = {
  'P-256': { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' },
  'P-384': { name: 'ECDSA', namedCurve: 'P-384', hash: 'SHA-384' },
  'P-521': { name: 'ECDSA', namedCurve: 'P-521', hash: 'SHA-512' },
  Ed25519: { name: 'Ed25519' },
  RSA: {
    name: 'RSASSA-PKCS1-v1_5',
    hash: 'SHA-256',
    modulusLength: 2048,
    publicExponent: new Uint8Array([1, 0, 1]),
  },
};

export const keyTypes = Object.keys(algorithms);
export const newKeys = (type = 'P-256') =>
  webcrypto.subtle.generateKey(algorithms[type], true, ['sign', 'verify']);

/** Issues a certificate with any contents, valid or not. Without `issuer` it is self-signed. */
export async function issue(name, options = {}) {
  const {
    issuer,
    keyType = 'P-256',
    ca = false,
    pathLength,
    altNames,
    crl,
    ocsp,
    purposes,
  } = options;
  const { keyCertSign, cRLSign, digitalSignature } = x509.KeyUsageFlags;
  const keys = options.keys ?? (await newKeys(keyType));
  const subject = new x509.Name(typeof name === 'string' ? [{ CN: [{ utf8String: name }] }] : name);
  const certificate = await x509.X509CertificateGenerator.create(
    {
      subject,
      issuer: issuer?.subject ?? subject,
      serialNumber: options.serialNumber,
      notBefore: options.notBefore ?? inDays(-1),
      notAfter: options.notAfter ?? inDays(90),
      publicKey: keys.publicKey,
      signingKey: (issuer?.keys ?? keys).privateKey,
      signingAlgorithm: algorithms[issuer?.keyType ?? keyType],
      extensions: [
        new x509.BasicConstraintsExtension(ca, pathLength, true),
        new x509.KeyUsagesExtension(
          options.usage ?? (ca ? keyCertSign | cRLSign : digitalSignature),
          true,
        ),
        altNames && new x509.SubjectAlternativeNameExtension(altNames),
        purposes && new x509.ExtendedKeyUsageExtension(purposes),
        crl && new x509.CRLDistributionPointsExtension([crl].flat()),
        ocsp && new x509.AuthorityInfoAccessExtension({ ocsp }),
        ...(options.extensions ?? []),
      ].filter(Boolean),
    },
    webcrypto,
  );
  const pem = `${certificate.toString('pem')}\n`;
  return {
    subject,
    keys,
    keyType,
    pem,
    der: Buffer.from(certificate.rawData),
    serialNumber: certificate.serialNumber,
    key: KeyObject.from(keys.privateKey).export({ type: 'pkcs8', format: 'pem' }),
    chain: [pem, ...(issuer?.chain ?? [])],
  };
}

/** A root, an intermediate and a leaf. */
export async function issueChain(leafOptions = {}, intermediateOptions = {}) {
  const root = await issue('Test Root', { ca: true });
  const intermediate = await issue('Test Intermediate', {
    ca: true,
    issuer: root,
    ...intermediateOptions,
  });
  const leaf = await issue('Mira Kovač', { issuer: intermediate, ...leafOptions });
  return { root, intermediate, leaf };
}

export function extension(oid, critical, value) {
  return new x509.Extension(
    oid,
    critical,
    ArrayBuffer.isView(value) ? value : AsnConvert.serialize(value),
  );
}

/** Takes general names such as `{ dNSName: 'example.org' }`. */
export function nameConstraints({ permitted, excluded }) {
  const subtrees = (names) =>
    names &&
    new asn.GeneralSubtrees(
      names.map((name) => new asn.GeneralSubtree({ base: new asn.GeneralName(name) })),
    );
  const value = new asn.NameConstraints({
    permittedSubtrees: subtrees(permitted),
    excludedSubtrees: subtrees(excluded),
  });
  return extension(asn.id_ce_nameConstraints, true, value);
}

export async function revocationList(issuer, revoked = [], options = {}) {
  const list = await x509.X509CrlGenerator.create(
    {
      issuer: issuer.subject,
      thisUpdate: options.thisUpdate ?? inDays(-0.5),
      nextUpdate: options.nextUpdate ?? inDays(1),
      extensions: options.extensions,
      entries: revoked.map(({ serialNumber }) => ({
        serialNumber,
        revocationDate: inDays(-0.6),
        reason: options.reason ?? 1,
      })),
      signingKey: issuer.keys.privateKey,
      signingAlgorithm: algorithms[issuer.keyType],
    },
    webcrypto,
  );
  return Buffer.from(list.rawData);
}
