import { type Extension, Extensions } from '@peculiar/asn1-x509';
import { Failure } from '../../../../shared/failure.ts';
import { parseAs } from '../asn1.ts';
import type { Element } from '../ber.ts';
import type { Certificate } from '../certificate.ts';

/** The one reason of RFC 5280 that an issuer can take back. */
export const ON_HOLD = 6;

export interface Revocation {
  at: Date;
  /** A CRLReason of RFC 5280. */
  reasonCode: number;
}

/** What ties a delta CRL to the complete list that it updates. */
interface CrlFacts {
  number?: bigint;
  /** Set for a delta CRL: the number of the oldest list that it can update. */
  baseNumber?: bigint;
  /** Its issuing distribution point, in hex. */
  scope?: string;
  /** Returns undefined if neither the list nor the certificate names a delta CRL. */
  deltaAddresses(certificate: Certificate): string[] | undefined;
}

/** What an issuer has signed about revocation: a list, or an OCSP answer. */
export interface Statement {
  thisUpdate: Date;
  nextUpdate?: Date;
  crl?: CrlFacts;
  /**
   * Nothing means not revoked. Throws if the statement does not speak for this certificate.
   * A delta CRL answers for itself and its `base` together.
   */
  revocationOf(certificate: Certificate, base?: Statement): Revocation | undefined;
}

/** `why` completes "The answer from HOST …". */
export function unusable(why: string): Failure {
  return new Failure('identity.revocation-unknown', why);
}

export function extensionsIn(element: Element | undefined): Extension[] {
  return element ? Array.from(parseAs(element, Extensions)) : [];
}

export function requireUnderstood(extensions: Extension[], understood: string[] = []): void {
  const unknown = extensions.find(
    ({ critical, extnID }) => critical && !understood.includes(extnID),
  );
  if (unknown)
    throw unusable(`carries a condition that Lanyard does not understand (${unknown.extnID})`);
}
