import { type Extension, Extensions } from '@peculiar/asn1-x509';
import { Failure } from '../../../../shared/failure.ts';
import { parseAs } from '../asn1.ts';
import type { Element } from '../ber.ts';
import type { Certificate } from '../certificate.ts';

/** certificateHold, the only revocation reason in RFC 5280 that can be reversed. */
export const ON_HOLD = 6;

export interface Revocation {
  at: Date;
  /** A CRLReason of RFC 5280. */
  reasonCode: number;
}

/** The fields that link a delta CRL to the complete CRL that it updates. */
interface CrlMetadata {
  number?: bigint;
  /** Set for a delta CRL: the number of the oldest complete CRL that it can update. */
  baseNumber?: bigint;
  /** Its issuing distribution point, in hex. */
  scope?: string;
  /** Returns undefined if neither the CRL nor the certificate names a delta CRL. */
  deltaAddresses(certificate: Certificate): string[] | undefined;
}

/** A CRL or an OCSP response whose signature has been verified. */
export interface RevocationData {
  thisUpdate: Date;
  nextUpdate?: Date;
  crl?: CrlMetadata;
  /**
   * Returns undefined if the certificate is not revoked. Throws if this data does not cover it. A
   * delta CRL gives the combined result of itself and its `base`.
   */
  revocationOf(certificate: Certificate, base?: RevocationData): Revocation | undefined;
}

/** `why` completes "The answer from HOST …". */
export function unusable(why: string): Failure {
  return new Failure('identity.revocation-unknown', why);
}

export function extensionsIn(element: Element | undefined): Extension[] {
  return element ? Array.from(parseAs(element, Extensions)) : [];
}

export function requireSupportedExtensions(
  extensions: Extension[],
  supported: string[] = [],
): void {
  const unknown = extensions.find(
    ({ critical, extnID }) => critical && !supported.includes(extnID),
  );
  if (unknown)
    throw unusable(`has a critical extension that Lanyard does not understand (${unknown.extnID})`);
}
