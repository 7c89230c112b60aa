import * as x509 from '@peculiar/asn1-x509';
import { Certificate, distinct } from './certificate.ts';
import { keyTypeOf } from './keys.ts';
import { forbiddenName } from './name-constraints.ts';
import { oids } from './oids.ts';
import { policyProblem } from './policies.ts';
import { Roots } from './roots.ts';
import { isAcceptedAlgorithm, isSignedBy } from './signature.ts';

interface PathProblem {
  kind: 'untrusted' | 'expired' | 'not-yet-valid';
  /** A sentence to show the user. */
  reason: string;
}

export interface Path {
  /** From the leaf towards a root, as far as the signatures verify. */
  certificates: Certificate[];
  /** Whether the last certificate is a trust anchor. */
  anchored: boolean;
  /** Absent when the path is valid. */
  problem?: PathProblem;
}

export const MAX_PATH_LENGTH = 12;
const MAX_STEPS = 100;
/** The same minimum as OpenSSL's security level 1. */
const MIN_RSA_BITS = 1024;

const supportedExtensions = new Set([
  x509.id_ce_basicConstraints,
  x509.id_ce_keyUsage,
  x509.id_ce_extKeyUsage,
  x509.id_ce_subjectAltName,
  x509.id_ce_nameConstraints,
  x509.id_ce_cRLDistributionPoints,
  x509.id_ce_certificatePolicies,
  x509.id_ce_policyMappings,
  x509.id_ce_policyConstraints,
  x509.id_ce_inhibitAnyPolicy,
]);

/** Validates a PEM chain, leaf first, against PEM roots. Returns undefined if it is valid. */
export function chainProblem(chain: string[], roots: string[], now: Date): PathProblem | undefined {
  const [leaf, ...others] = chain.map((pem) => Certificate.fromPem(pem));
  if (!leaf) return untrusted('There is no certificate.');
  return new PathFinder(others, new Roots(roots), now).find(leaf).problem;
}

/** Links certificates to trusted roots, by way of `others`, with a bounded amount of work. */
export class PathFinder {
  private readonly signatures = new Map<string, boolean>();
  private readonly maxSignatureChecks: number;

  constructor(
    private readonly others: Certificate[],
    private readonly roots: Roots,
    private readonly now: Date,
    /** More intermediates, tried after `others`. Like those, they are not trust anchors. */
    private readonly knownIssuers?: Roots,
  ) {
    this.maxSignatureChecks = MAX_STEPS + 2 * others.length;
  }

  /** Returns a valid path from `leaf` to a root, or else the best invalid path found. */
  find(leaf: Certificate): Path {
    return this.extend([leaf], leaf, { steps: 0 });
  }

  private extend(certificates: Certificate[], last: Certificate, search: { steps: number }): Path {
    if (this.roots.has(last)) {
      return { certificates, anchored: true, problem: problemOf(certificates, this.now) };
    }
    const named = distinct([
      ...this.roots.named(last.fields.issuer),
      ...this.others.filter(({ subjectId }) => subjectId === last.issuerId),
      ...(this.knownIssuers?.named(last.fields.issuer) ?? []),
    ]).filter((each) => !certificates.some(({ sha256 }) => sha256 === each.sha256));
    let best: Path | undefined;
    for (const issuer of named) {
      const withinBounds = certificates.length < MAX_PATH_LENGTH && ++search.steps <= MAX_STEPS;
      const signed = withinBounds ? this.isSigned(last, issuer) : undefined;
      if (signed === undefined) {
        const problem = untrusted('Its chain is too long or too tangled to follow.');
        return best ?? { certificates, anchored: false, problem };
      }
      if (!signed) continue;
      const found = this.extend([...certificates, issuer], issuer, search);
      if (!found.problem) return found;
      if (!best || (found.anchored && !best.anchored)) best = found;
    }
    return best ?? { certificates, anchored: false, problem: noIssuerProblem(last, named) };
  }

  /** Returns undefined once the limit on signature checks is reached. */
  private isSigned(certificate: Certificate, issuer: Certificate): boolean | undefined {
    const pair = certificate.sha256 + issuer.sha256;
    if (!this.signatures.has(pair) && this.signatures.size < this.maxSignatureChecks) {
      this.signatures.set(pair, isSignedBy(certificate.signed, issuer.publicKey));
    }
    return this.signatures.get(pair);
  }
}

function untrusted(reason: string): PathProblem {
  return { kind: 'untrusted', reason };
}

function noIssuerProblem(last: Certificate, issuers: Certificate[]): PathProblem {
  if (last.isSelfIssued) {
    return untrusted(`“${last.name}” is self-issued, and is not one of the trusted roots.`);
  }
  if (issuers.length === 0) {
    return untrusted(
      `“${last.issuerName}” is not a trusted root, and nothing here links it to one.`,
    );
  }
  if (!issuers.some(({ publicKey }) => publicKey && keyTypeOf(publicKey))) {
    return untrusted(
      `“${last.issuerName}” has a kind of key that Lanyard cannot check signatures with.`,
    );
  }
  return untrusted(
    isAcceptedAlgorithm(last.signed)
      ? `The signature on “${last.name}” was not made by the “${last.issuerName}” known here.`
      : `“${last.name}” is signed with a method that is unknown or no longer safe, such as SHA-1.`,
  );
}

function problemOf(path: Certificate[], now: Date): PathProblem | undefined {
  for (const [index, certificate] of path.entries()) {
    const reason =
      extensionProblem(certificate) ??
      keyProblem(certificate) ??
      (index > 0
        ? authorityProblem(certificate, path.slice(0, index), index === path.length - 1)
        : undefined);
    if (reason) return untrusted(reason);
  }
  const policy = policyProblem(path.slice(0, -1));
  if (policy) return untrusted(policy);
  return path.map((certificate) => dateProblem(certificate, now)).find(Boolean);
}

export function dateProblem(certificate: Certificate, now: Date): PathProblem | undefined {
  const { name, notBefore, notAfter } = certificate;
  if (now > notAfter) {
    return {
      kind: 'expired',
      reason: `The certificate of “${name}” expired on ${formatUtcTime(notAfter)}.`,
    };
  }
  if (now < notBefore) {
    const reason = `The certificate of “${name}” is not valid until ${formatUtcTime(notBefore)}.`;
    return { kind: 'not-yet-valid', reason };
  }
  return undefined;
}

/** Such as "2026-03-01 14:05 UTC". */
export function formatUtcTime(moment: Date): string {
  return moment.toISOString().replace(/T(\d\d:\d\d).*/, ' $1 UTC');
}

function keyProblem(certificate: Certificate): string | undefined {
  // Loading a key is slow, and only RSA keys can be too small.
  if (certificate.fields.subjectPublicKeyInfo.algorithm.algorithm !== oids.rsa) return undefined;
  const bits = certificate.publicKey?.asymmetricKeyDetails?.modulusLength ?? Infinity;
  if (bits >= MIN_RSA_BITS) return undefined;
  return `The key of “${certificate.name}” has only ${bits} bits, and can be broken.`;
}

function extensionProblem({ name, extensions, fields, signed }: Certificate): string | undefined {
  const unknown = extensions.find(
    ({ critical, extnID }) => critical && !supportedExtensions.has(extnID),
  );
  if (unknown) {
    return `“${name}” has a critical extension that Lanyard does not understand (${unknown.extnID}).`;
  }
  const repeats = new Set(extensions.map(({ extnID }) => extnID)).size < extensions.length;
  if (repeats || fields.signature.algorithm !== signed.algorithm) {
    return `The certificate of “${name}” repeats an extension or names two different signature algorithms.`;
  }
  return undefined;
}

/** Returns why `authority` may not be an issuer of `below` (leaf first), or undefined if it may. */
function authorityProblem(
  authority: Certificate,
  below: Certificate[],
  isRoot: boolean,
): string | undefined {
  const { name, basicConstraints, keyUsage, fields } = authority;
  // Roots from before basic constraints existed are still in use.
  const isVersion1Root = fields.version === x509.Version.v1 && authority.isSelfIssued;
  const isOldRoot = isRoot && !basicConstraints && (isVersion1Root || keyUsage);
  if (!(authority.isAuthority || isOldRoot) || (keyUsage && !keyUsage.includes('keyCertSign'))) {
    return `“${name}” is not allowed to issue certificates.`;
  }
  // Self-issued (key rollover) intermediates are exempt from path length and name constraints.
  const counted = below.filter((each, index) => index === 0 || !each.isSelfIssued);
  if (counted.length - 1 > (basicConstraints?.pathLenConstraint ?? Infinity)) {
    return `There are more authorities below “${name}” than it allows.`;
  }
  const forbidden = counted
    .map((each, index) => forbiddenName(each, authority, index === 0))
    .find(Boolean);
  return forbidden && `“${name}” is not allowed to vouch for the name ${forbidden.value}.`;
}
