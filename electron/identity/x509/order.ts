import { type Certificate, distinct } from './certificate.ts';
import { isSignedBy } from './signature.ts';

/** Enough for one CA's renewals, while a file full of same-named issuers stays quick to sort. */
const MAX_ISSUER_CANDIDATES = 4;

/** Finds the issuer in `others` by name, and by signature if the name is ambiguous. */
export function issuerAmong(
  certificate: Certificate,
  others: Certificate[],
): Certificate | undefined {
  const signed = (issuer: Certificate) => isSignedBy(certificate.signed, issuer.publicKey);
  const named = namedIssuers(certificate, others);
  if (certificate.isSelfIssued)
    return named.length === 0 || signed(certificate) ? undefined : named.find(signed);
  return named.length > 1 ? (named.find(signed) ?? named[0]) : named[0];
}

/** `leaf` and its issuers, as far as `others` has them. */
export function chainOf(leaf: Certificate, others: Certificate[]): Certificate[] {
  return follow(leaf, (certificate) => issuerAmong(certificate, others));
}

/**
 * Like `chainOf`, but with any cross-certificates and their issuers, which lead to other roots.
 * They go before the last certificate, which callers may take as the anchor.
 */
export function chainWithAlternatives(leaf: Certificate, others: Certificate[]): Certificate[] {
  const chain = chainOf(leaf, others);
  const related = new Set(chain);
  for (const certificate of related) {
    for (const issuer of namedIssuers(certificate, others)) {
      if (!related.has(issuer) && isSignedBy(certificate.signed, issuer.publicKey))
        related.add(issuer);
    }
  }
  return chain.toSpliced(-1, 0, ...[...related].slice(chain.length));
}

/** Removes duplicates and puts end-entity certificates before CAs, each followed by its issuers. */
export function leafFirst(certificates: Certificate[]): Certificate[] {
  const all = distinct(certificates);
  const issuers = new Map(all.map((each) => [each, issuerAmong(each, all)]));
  const issuing = new Set(issuers.values());
  const rank = (each: Certificate) => (issuing.has(each) ? 2 : each.isAuthority ? 1 : 0);
  const ordered = new Set<Certificate>();
  for (const start of all.toSorted((a, b) => rank(a) - rank(b))) {
    if (!ordered.has(start))
      for (const each of follow(start, (last) => issuers.get(last))) ordered.add(each);
  }
  return [...ordered];
}

function namedIssuers(certificate: Certificate, others: Certificate[]): Certificate[] {
  return others
    .filter(
      ({ subjectId, sha256 }) =>
        subjectId === certificate.issuerId && sha256 !== certificate.sha256,
    )
    .sort((a, b) => +b.notAfter - +a.notAfter)
    .slice(0, MAX_ISSUER_CANDIDATES);
}

function follow(
  start: Certificate,
  issuerOf: (certificate: Certificate) => Certificate | undefined,
) {
  const chain = new Set<Certificate>();
  for (let next: Certificate | undefined = start; next && !chain.has(next); next = issuerOf(next))
    chain.add(next);
  return [...chain];
}
