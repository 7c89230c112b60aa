import type { FailureData } from './failure.ts';

export const certificateStates = {
  valid: 'Valid',
  expiring: 'Expiring',
  expired: 'Expired',
  'not-yet-valid': 'Not yet valid',
  revoked: 'Revoked',
  untrusted: 'Untrusted',
  'revocation-unknown': 'Revocation unknown',
} as const;

export type CertificateState = keyof typeof certificateStates;

/** Whose roots: a profile's, those in a file, or the public and OS roots of this computer. */
export type TrustOwner = { by: 'profile' | 'file'; name: string } | { by: 'computer' };
export type TrustResult = TrustOwner & { state: CertificateState };

export interface CertificateStatus {
  state: CertificateState;
  /** Each set of roots that was asked, and the state by it. The first is the one that counts. */
  checkedAgainst?: TrustResult[];
  /** Why, in a sentence or two. */
  reason: string;
  /** The date (ISO 8601) of the issuer's answer about revocation, where a newer one could differ. */
  revocationAsOf?: string;
  /** On the profile's own certificate: why servers would refuse it, whatever its state. */
  warning?: FailureData;
}

/** Whether a sound path leads to the roots, and no revocation is known. */
export function isTrusted(state: CertificateState): boolean {
  return state === 'valid' || state === 'expiring' || state === 'revocation-unknown';
}

/** Such as a public root, where the profile trusts only its own. That is no sign of forgery. */
export function isTrustedElsewhere({ state, checkedAgainst = [] }: CertificateStatus): boolean {
  return state === 'untrusted' && checkedAgainst.some((each) => isTrusted(each.state));
}

export function statusLabel(status: CertificateStatus): string {
  return isTrustedElsewhere(status)
    ? 'Not trusted by this profile'
    : certificateStates[status.state];
}

export function isRevocationUnknown({ state, checkedAgainst = [] }: CertificateStatus): boolean {
  return [{ state }, ...checkedAgainst].some((each) => each.state === 'revocation-unknown');
}

const trustAnswers: Record<CertificateState, string> = {
  valid: 'yes',
  expiring: 'yes',
  'revocation-unknown': 'yes, unless it has been revoked',
  untrusted: 'no',
  expired: 'no, expired',
  'not-yet-valid': 'no, not yet valid',
  revoked: 'no, revoked',
};

/** One line for each set of roots, such as "This computer: yes". */
export function trustLines({ checkedAgainst = [] }: CertificateStatus): string[] {
  return checkedAgainst.map(
    (each) =>
      `${each.by === 'computer' ? 'This computer' : each.name}: ${trustAnswers[each.state]}`,
  );
}

/** Who a Wire End-to-End Identity certificate says its holder is. */
export interface WireIdentity {
  /** The display name. */
  name: string;
  /** Without the `@` and the domain. */
  handle: string;
  domain: string;
  /** A UUID. */
  userId: string;
  /** Wire's client id, in hex as the certificate spells it. */
  deviceId: string;
  /** The MLS thumbprint of the device's key, for a key that MLS can use. */
  thumbprint?: string;
}

export interface CertificateSummary {
  owner: string;
  organisation?: string;
  /** The issuer that it names, or "Itself". */
  vouchedBy: string;
  /** Anyone can write an issuer's name. Set unless a sound path to trusted roots bears it out. */
  issuerUnconfirmed?: boolean;
  /** What it may be used for, such as "Signing in to services". */
  uses: string[];
  /** Such as "89 days left", "Expired 3 days ago" or "Starts in 2 hours". */
  timeLeft: string;
  /** The share of its lifetime that remains, from 0 to 1, for drawing a bar. */
  shareLeft: number;
}

export function issuerLine({ vouchedBy, issuerUnconfirmed }: CertificateSummary): string {
  return issuerUnconfirmed ? `${vouchedBy} (not confirmed)` : vouchedBy;
}

export interface CertificateField {
  name: string;
  value: string;
}

export interface CertificateExtension {
  name: string;
  oid: string;
  critical: boolean;
  values: string[];
}

/**
 * A certificate, explained. Control and direction-changing characters have been made visible in
 * every text. Lists of these run leaf first, each followed by its issuer.
 */
export interface CertificateView {
  subject: string;
  issuer: string;
  /** Lower-case hex. */
  serialNumber: string;
  /** ISO 8601. */
  notBefore: string;
  notAfter: string;
  /** Lower-case hex of the hash of the DER. */
  sha256: string;
  /** The `sha256` of its issuer, where that is another certificate of the same list. */
  issuerSha256?: string;
  /** The trusted root that the chain leads to, where the list does not hold it. */
  trustedRoot?: string;
  /** The issuers above it that the list leaves out and Lanyard supplied, highest first. */
  heldIssuers?: string[];
  summary: CertificateSummary;
  status: CertificateStatus;
  wire?: WireIdentity;
  /** Every field of the certificate, then its fingerprints. */
  fields: CertificateField[];
  extensions: CertificateExtension[];
  pem: string;
}

export const exportFormatNames = ['pem', 'chain', 'der', 'p7b', 'p12', 'key-and-chain'] as const;
export type ExportFormat = (typeof exportFormatNames)[number];

interface ExportFormatFacts {
  label: string;
  extension: string;
  holdsKey: boolean;
}

export const exportFormats: Record<ExportFormat, ExportFormatFacts> = {
  pem: { label: 'Certificate (PEM)', extension: 'pem', holdsKey: false },
  chain: { label: 'Certificate and chain (PEM)', extension: 'pem', holdsKey: false },
  der: { label: 'Certificate (DER)', extension: 'cer', holdsKey: false },
  p7b: { label: 'Certificate and chain (PKCS#7)', extension: 'p7b', holdsKey: false },
  p12: { label: 'Key and chain, with a password (PKCS#12)', extension: 'p12', holdsKey: true },
  'key-and-chain': { label: 'Key and chain, unprotected (PEM)', extension: 'pem', holdsKey: true },
};

export interface ExportChoice {
  format: ExportFormat;
  /** Protects a PKCS#12 file with 3DES and SHA-1, for importers that cannot read AES. */
  legacy?: boolean;
  /** Writes the file again after each renewal or import. */
  keepFresh?: boolean;
}

/** An export that is written again whenever the identity changes. */
export interface KeptExport {
  id: string;
  path: string;
  format: ExportFormat;
  /** Why the file is out of date, if its last rewrite failed. */
  problem?: string;
}
