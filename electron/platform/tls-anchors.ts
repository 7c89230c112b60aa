import { X509Certificate } from 'node:crypto';
import tls from 'node:tls';
import { PEM_CERTIFICATE } from './system-roots.ts';

/** The encoded identifier of the basic constraints extension. */
const BASIC_CONSTRAINTS = Buffer.from('0603551d13', 'hex');

/**
 * A `checkServerIdentity` for Electron. BoringSSL lets every trust anchor issue certificates, so
 * without this check a pinned server certificate could sign one for any other server.
 */
export function anchorCheck(anchors: string[]): typeof tls.checkServerIdentity {
  let parsed: X509Certificate[] | undefined;
  return (host, peer) => {
    parsed ??= (anchors.join('').match(PEM_CERTIFICATE) ?? []).flatMap(tryParse);
    if (parsed.every(mayIssue) || isAnchored(peerChain(peer), parsed)) {
      return tls.checkServerIdentity(host, peer);
    }
    const message = 'The chain leads to no trusted certificate that may issue others';
    return Object.assign(new Error(message), { code: 'INVALID_CA' });
  };
}

/** The peer's certificate chain, leaf first. */
export function peerChain(peer: tls.PeerCertificate): X509Certificate[] {
  const chain: X509Certificate[] = [];
  let link: Partial<tls.DetailedPeerCertificate> | undefined = peer;
  while (link?.raw) {
    const certificate = new X509Certificate(link.raw);
    if (chain.some(({ raw }) => raw.equals(certificate.raw))) break;
    chain.push(certificate);
    link = link.issuerCertificate;
  }
  return chain;
}

/** Node links the chain by names alone, so each signature is verified again. */
function isAnchored(chain: X509Certificate[], anchors: X509Certificate[]): boolean {
  if (anchors.some(({ raw }) => chain[0]?.raw.equals(raw))) return true;
  for (const [index, certificate] of chain.entries()) {
    const issued = (issuer: X509Certificate) =>
      mayIssue(issuer) && certificate.checkIssued(issuer) && certificate.verify(issuer.publicKey);
    if (anchors.some(issued)) return true;
    if (!chain.slice(index + 1, index + 2).some(issued)) break;
  }
  return false;
}

function mayIssue({ ca, issuer, subject, raw }: X509Certificate): boolean {
  // Roots from before basic constraints existed are still in use.
  return ca || (issuer === subject && !raw.includes(BASIC_CONSTRAINTS));
}

function tryParse(pem: string): X509Certificate[] {
  try {
    return [new X509Certificate(pem)];
  } catch {
    return [];
  }
}
