import { X509Certificate } from 'node:crypto';
import { isIP } from 'node:net';
import { id_kp_serverAuth } from '@peculiar/asn1-x509';
import { buildCertificatePath } from '../../app/certificates/revocation.ts';

/**
 * Whether `chain` leads to a root in `trust` and is valid for `host`. Chromium stops validating at
 * an unknown root, so the extended key usage, name and dates are checked here too.
 */
export function isTrustedServer(trust: readonly string[], host: string, chain: string[]): boolean {
  try {
    const leaf = new X509Certificate(chain[0] ?? '');
    const address = host.replace(/^\[|\]$/g, '');
    const named = isIP(address)
      ? leaf.checkIP(address)
      : leaf.checkHost(host, { subject: 'never' });
    const { certificates, problem } = buildCertificatePath(chain, trust, new Date());
    const isForServers = certificates.every(
      ({ extendedKeyUsage }) => extendedKeyUsage?.includes(id_kp_serverAuth) ?? true,
    );
    return named !== undefined && !problem && isForServers;
  } catch {
    return false;
  }
}
