import { X509Certificate } from 'node:crypto';
import type tls from 'node:tls';
import { isSelfIssued, PEM_CERTIFICATE, systemIntermediates, systemRoots } from './system-roots.ts';
import { anchorCheck } from './tls-anchors.ts';

/** A private key (PKCS#8 PEM) and its certificate chain (PEM, leaf first). */
export interface Identity {
  key: string;
  chain: string[];
}

// Forward-secret AEAD only. TLS 1.3 has no other kind, so its list stays as it is.
const TLS12_CIPHERS = 'ECDHE+AESGCM:ECDHE+CHACHA20';

// By default, Electron's BoringSSL rejects a server whose key is Ed25519 or P-521.
const SIGNATURES = ['ECDSA', 'RSA-PSS', 'RSA']
  .flatMap((scheme) => ['SHA256', 'SHA384', 'SHA512'].map((hash) => `${scheme}+${hash}`))
  .concat('ed25519')
  .join(':');

const SERVER_AUTH = '1.3.6.1.5.5.7.3.1';
/** The encoded identifier of the extended key usage extension. */
const EXTENDED_KEY_USAGE = Buffer.from('0603551d25', 'hex');

/** The roots that a profile's `trust` stands for, as PEM. */
export function trustedRoots(trust: readonly string[]): string[] {
  return trust.flatMap((entry) => (entry === 'system' ? systemRoots() : [entry]));
}

export function tlsOptions(
  trust: readonly string[],
  identity?: Identity,
): tls.SecureContextOptions {
  return {
    ...trustOptions(trust),
    minVersion: 'TLSv1.2',
    ciphers: TLS12_CIPHERS,
    sigalgs: SIGNATURES,
    ...(identity && { key: identity.key, cert: identity.chain.join('\n') }),
  };
}

/** What `tls.connect` needs beside `tlsOptions`, since a secure context does not carry it. */
export function verifyOptions(
  trust: readonly string[],
): Pick<tls.ConnectionOptions, 'rejectUnauthorized' | 'checkServerIdentity'> {
  return {
    // Explicit, because Node's default can be turned off from the environment.
    rejectUnauthorized: true,
    ...(process.versions.electron && { checkServerIdentity: anchorCheck(trustedRoots(trust)) }),
  };
}

/** Every certificate in `trust` is a trust anchor, whether or not it is self-signed. */
function trustOptions(trust: readonly string[]): tls.SecureContextOptions {
  const anchors = trustedRoots(trust).map((entry) =>
    entry.replace(PEM_CERTIFICATE, (pem) => (isForOtherPurposes(pem) ? '' : pem)),
  );
  // With partial chains, everything in `ca` is an anchor, so system intermediates are left out.
  const intermediates = trust.includes('system') ? systemIntermediates() : [];
  const onlyRoots = () => (anchors.join('').match(PEM_CERTIFICATE) ?? []).every(isSelfIssued);
  return intermediates.length > 0 && onlyRoots()
    ? { ca: [...anchors, ...intermediates] }
    : { ca: anchors, allowPartialTrustChain: true };
}

/**
 * BoringSSL ignores an anchor's extended key usage, so a CA for client certificates could otherwise
 * sign server certificates.
 */
function isForOtherPurposes(pem: string): boolean {
  const der = Buffer.from(pem.replace(/-----[A-Z ]+-----/g, ''), 'base64');
  // Parsing is slow, and few of a system's hundreds of roots have the extension.
  if (!der.includes(EXTENDED_KEY_USAGE) || isSelfIssued(pem)) return false;
  try {
    // Despite its name and type, this is the extended key usage, and may be absent.
    const purposes = new X509Certificate(der).keyUsage as string[] | undefined;
    return purposes?.includes(SERVER_AUTH) === false;
  } catch {
    return true;
  }
}
