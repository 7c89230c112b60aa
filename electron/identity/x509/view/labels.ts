import type { KeyUsageType } from '@peculiar/asn1-x509';

type Names = Partial<Record<string, string>>;

export const algorithmNames: Names = {
  '1.2.840.113549.1.1.1': 'RSA',
  '1.2.840.113549.1.1.4': 'RSA with MD5',
  '1.2.840.113549.1.1.5': 'RSA with SHA-1',
  '1.2.840.113549.1.1.10': 'RSA-PSS',
  '1.2.840.113549.1.1.11': 'RSA with SHA-256',
  '1.2.840.113549.1.1.12': 'RSA with SHA-384',
  '1.2.840.113549.1.1.13': 'RSA with SHA-512',
  '1.2.840.113549.1.1.14': 'RSA with SHA-224',
  '1.2.840.10040.4.1': 'DSA',
  '1.2.840.10045.2.1': 'Elliptic curve',
  '1.2.840.10045.4.1': 'ECDSA with SHA-1',
  '1.2.840.10045.4.3.1': 'ECDSA with SHA-224',
  '1.2.840.10045.4.3.2': 'ECDSA with SHA-256',
  '1.2.840.10045.4.3.3': 'ECDSA with SHA-384',
  '1.2.840.10045.4.3.4': 'ECDSA with SHA-512',
  '1.2.840.10045.3.1.7': 'P-256',
  '1.3.132.0.34': 'P-384',
  '1.3.132.0.35': 'P-521',
  '1.3.132.0.10': 'secp256k1',
  '1.3.101.110': 'X25519',
  '1.3.101.112': 'Ed25519',
  '1.3.101.113': 'Ed448',
  '2.16.840.1.101.3.4.3.2': 'DSA with SHA-256',
};

export const keyUsageNames: Record<KeyUsageType, string> = {
  digitalSignature: 'Digital signature',
  nonRepudiation: 'Non-repudiation',
  keyEncipherment: 'Key encipherment',
  dataEncipherment: 'Data encipherment',
  keyAgreement: 'Key agreement',
  keyCertSign: 'Certificate signing',
  crlSign: 'CRL signing',
  encipherOnly: 'Encipher only',
  decipherOnly: 'Decipher only',
};

/** The standard name and a plain description of each extended key usage. */
export const purposes: Partial<Record<string, { name: string; plain: string }>> = {
  '1.3.6.1.5.5.7.3.1': { name: 'TLS server authentication', plain: 'Identifying a server' },
  '1.3.6.1.5.5.7.3.2': { name: 'TLS client authentication', plain: 'Signing in to services' },
  '1.3.6.1.5.5.7.3.3': { name: 'Code signing', plain: 'Signing software' },
  '1.3.6.1.5.5.7.3.4': { name: 'Email protection', plain: 'Signing and encrypting mail' },
  '1.3.6.1.5.5.7.3.8': { name: 'Time stamping', plain: 'Signing timestamps' },
  '1.3.6.1.5.5.7.3.9': { name: 'OCSP signing', plain: 'Saying which certificates are revoked' },
  '1.3.6.1.5.5.7.3.36': { name: 'Document signing', plain: 'Signing documents' },
  '1.3.6.1.4.1.311.20.2.2': { name: 'Smart card logon', plain: 'Signing in to Windows' },
  '2.5.29.37.0': { name: 'Any purpose', plain: 'Any purpose' },
};

export const policyNames: Names = {
  '2.5.29.32.0': 'Any policy',
  '2.23.140.1.1': 'Extended validation',
  '2.23.140.1.2.1': 'Domain validated',
  '2.23.140.1.2.2': 'Organisation validated',
  '2.23.140.1.2.3': 'Individual validated',
};

export const accessNames: Names = {
  '1.3.6.1.5.5.7.48.1': 'OCSP',
  '1.3.6.1.5.5.7.48.2': "Issuer's certificate",
  '1.3.6.1.5.5.7.48.3': 'Time stamping',
  '1.3.6.1.5.5.7.48.5': 'Repository',
};

/** Colon-separated upper-case hex, as other tools show fingerprints. */
export function hexPairs(bytes: Uint8Array | ArrayBuffer): string {
  return Buffer.from(new Uint8Array(bytes))
    .toString('hex')
    .toUpperCase()
    .replace(/..(?!$)/g, '$&:');
}
