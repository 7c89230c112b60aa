import {
  AuthorityInfoAccessSyntax,
  id_ad_caIssuers,
  id_pe_authorityInfoAccess,
} from '@peculiar/asn1-x509';
import { Failure } from '../../../shared/failure.ts';
import { Certificate } from '../../identity/x509/certificate.ts';
import { PathFinder } from '../../identity/x509/path.ts';
import { readCertificates } from '../../identity/x509/read/read.ts';
import { Roots } from '../../identity/x509/roots.ts';
import { withNetwork } from '../../platform/network/network.ts';
import { unknownAuthority, type UntrustedServer } from '../../platform/network/untrusted.ts';
import { trustedRoots } from '../../platform/tls.ts';
import type { Diagnostics } from './diagnostics.ts';

const MAX_DOWNLOADS = 3;
const DOWNLOAD = { allowPlaintext: true, followRedirects: true, limit: 100_000, deadlineMs: 5000 };

/**
 * Distinguishes a missing intermediate from an unknown authority. It looks for the issuers that the
 * server omitted in this device's own chain and at the certificates' AIA URLs. What it finds only
 * explains the failure, and is never used to trust the server.
 */
export async function explainUntrusted(
  diagnostics: Diagnostics,
  refusal: UntrustedServer,
): Promise<Failure> {
  try {
    return (await followIssuers(diagnostics, refusal)) ?? refusal;
  } catch {
    return refusal; // If a certificate cannot be read or fetched, keep the original failure.
  }
}

async function followIssuers(diagnostics: Diagnostics, { host, chain, details }: UntrustedServer) {
  const { settings, identity } = diagnostics.profile;
  const sent = chain.map((pem) => Certificate.fromPem(pem));
  const found = ((await identity.record())?.chain ?? []).map((pem) => Certificate.fromPem(pem));
  const roots = new Roots(trustedRoots(settings.trust));
  const wasSent = ({ sha256 }: Certificate) => sent.some((each) => each.sha256 === sha256);
  const [leaf] = sent;
  for (let downloads = 0; leaf; downloads++) {
    const path = new PathFinder([...sent, ...found], roots, new Date()).find(leaf);
    const top = path.certificates.at(-1) ?? leaf;
    const missing = path.certificates.find((each) => each !== top && !wasSent(each));
    if (path.anchored) {
      if (!missing) return undefined;
      const message = `${host} does not send the intermediate certificate "${missing.name}", which links it to a root that this profile trusts.`;
      return new Failure('tls.missing-intermediate', message, { details });
    }
    const more =
      top.isSelfIssued || downloads === MAX_DOWNLOADS ? [] : await issuersOf(diagnostics, top);
    if (more.length === 0) {
      return top === leaf ? undefined : unknownAuthority(host, top.issuerName, details);
    }
    found.push(...more);
  }
  return undefined;
}

async function issuersOf({ profile, signal }: Diagnostics, certificate: Certificate) {
  const access = certificate.extension(id_pe_authorityInfoAccess, AuthorityInfoAccessSyntax);
  const address = Array.from(access ?? [])
    .filter(({ accessMethod }) => accessMethod === id_ad_caIssuers)
    .map(({ accessLocation }) => accessLocation.uniformResourceIdentifier ?? '')
    .find((each) => /^https?:/i.test(each));
  if (!address) return [];
  const { body } = await withNetwork(profile.network(), (network) =>
    network.request(address, { ...DOWNLOAD, signal }),
  );
  return readCertificates({ name: address, bytes: body });
}
