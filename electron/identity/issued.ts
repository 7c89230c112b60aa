import { Failure } from '../../shared/failure.ts';
import { type Identity, trustedRoots } from '../platform/tls.ts';
import { Certificate } from './x509/certificate.ts';
import { keyMatches } from './x509/keys.ts';
import { chainWithAlternatives, leafFirst } from './x509/order.ts';
import { chainProblem } from './x509/path.ts';

/** The clock of a CA that does not backdate certificates may be slightly ahead of this device's. */
const SKEW_MS = 60_000;

export function leafOf({ chain }: Pick<Identity, 'chain'>): Certificate {
  return Certificate.fromPem(chain[0] ?? '');
}

/** Runs the checks that every new certificate must pass before it is stored. Returns the leaf. */
export function checkIssued(identity: Identity, trust: readonly string[]): Certificate {
  const leaf = leafOf(identity);
  if (!keyMatches(identity.key, leaf)) throw wrongCertificate("is not for this device's key");

  const now = Date.now();
  const start = leaf.notBefore.getTime();
  const moment = new Date(start > now && start <= now + SKEW_MS ? start : now);
  const problem = chainProblem(identity.chain, trustedRoots(trust), moment);
  if (!problem) return leaf;
  if (problem.kind === 'untrusted') {
    throw new Failure(
      'ca.untrusted',
      `The new certificate does not come from an authority that this profile trusts. ${problem.reason}`,
    );
  }
  throw new Failure(
    'enrollment.clock',
    `By this device's clock, the new certificate cannot be used. ${problem.reason}`,
    { next: "Check this device's date and time. If they are right, tell your administrator." },
  );
}

/**
 * Like `checkIssued`, but takes the chain's last certificate as the trust anchor. For a CA that the
 * profile trusts as a TLS server, but whose issuing root it may not have.
 */
export function checkIssuedWithOwnRoot(identity: Identity): Certificate {
  return checkIssued(identity, identity.chain.slice(-1));
}

/**
 * Returns the chain in a CA's response as PEM, leaf first and each followed by its issuer, whatever
 * order it came in. Omits duplicates and unrelated certificates. Throws if there are none.
 */
export function chainIn(text: string): string[] {
  const blocks = text.match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g);
  try {
    const all = leafFirst((blocks ?? ['']).map((block) => Certificate.fromPem(block)));
    const path = all.slice(0, 1).flatMap((leaf) => chainWithAlternatives(leaf, all));
    // If none of the others issued the leaf, keep them, so that the broken chain is refused.
    return (path.length > 1 ? path : all).map(({ pem }) => pem);
  } catch {
    throw wrongCertificate('cannot be read');
  }
}

export function wrongCertificate(fault: string): Failure {
  return new Failure('ca.wrong-certificate', `The certificate that the authority sent ${fault}.`);
}
