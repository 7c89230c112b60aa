import type { Dialogue } from '../../shared/dialogue.ts';
import type { RevocationReason, SignInChoice } from '../../shared/enrollment.ts';
import type { Failure } from '../../shared/failure.ts';
import type { Log } from '../platform/log.ts';
import type { Network } from '../platform/network/network.ts';
import type { Identity } from '../platform/tls.ts';
import type { Vault } from '../platform/vault/vault.ts';
import type { RenewalWindow } from './renewal/planner.ts';
import type { IdentityFacts } from './store.ts';
import type { Certificate } from './x509/certificate.ts';

/** What a kind of enrollment is lent, for the length of one operation. */
export interface EnrollmentContext {
  /** The profile's own folder and part of the vault. */
  folder: string;
  secrets: Vault;
  trust: readonly string[];
  network: Network;
  dialogue: Dialogue;
  /** False when nobody asked for this operation, so no login page may be shown. */
  attended: boolean;
  signIn: SignInChoice;
  log: Log;
}

/** A new identity that has been checked against what was asked for. */
export interface Issued extends Identity, Pick<IdentityFacts, 'crlProxy'> {
  /** What went wrong without harm to the certificate. */
  warnings?: Failure[];
}

/** What the issuer's side knows about a certificate. A member that is left out is not known. */
export interface Advice {
  window?: RenewalWindow;
  /** A sentence, if the certificate no longer describes its holder. */
  changed?: string;
  deviceRemoved?: boolean;
}

export interface Revoked {
  /** The authority refused the reason, and revoked without one. */
  reasonRefused: boolean;
}

/**
 * One way of getting certificates. It never stores the identity, and may be killed at any point:
 * whatever it keeps must let the next call carry on or start again.
 */
export interface Enrollment {
  /** Set if no two of its certificates share a key. */
  readonly keyPerCertificate?: boolean;
  /** If the last certificate was `revoked`, its key must not be used again. */
  enroll(revoked?: Certificate): Promise<Issued>;
  /** Asks for as little as it can. Throws `login.needed` if it needs a person and has none. */
  renew(current: Identity): Promise<Issued>;
  /** Succeeds if the certificate is already revoked. */
  revoke?(identity: Identity, reason: RevocationReason): Promise<Revoked>;
  /** Like `revoke`, for a certificate whose key this device no longer has. */
  revokeWithoutKey?(certificate: Certificate, reason: RevocationReason): Promise<Revoked>;
  /** Asks the user nothing. A failure here never stands in the way of a renewal. */
  advise?(chain: string[]): Promise<Advice>;
}
