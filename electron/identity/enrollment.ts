import type { Dialogue } from '../../shared/dialogue.ts';
import type { Failure } from '../../shared/failure.ts';
import type { RevocationReason, SignInChoice } from '../../shared/model/enrollment.ts';
import type { Log } from '../platform/log.ts';
import type { Network } from '../platform/network/network.ts';
import type { Identity } from '../platform/tls.ts';
import type { Vault } from '../platform/vault/vault.ts';
import type { RenewalWindow } from './renewal/planner.ts';
import type { IdentityFacts } from './store.ts';
import type { Certificate } from './x509/certificate.ts';

/** The dependencies of an `Enrollment`, valid for one operation. */
export interface EnrollmentContext {
  /** The profile's state folder. `secrets` is the profile's part of the vault. */
  folder: string;
  secrets: Vault;
  trust: readonly string[];
  network: Network;
  dialogue: Dialogue;
  /** False for a background operation, which must not show a login page. */
  attended: boolean;
  signIn: SignInChoice;
  log: Log;
}

/** A new identity that has been checked against the request. */
export interface Issued extends Identity, Pick<IdentityFacts, 'crlProxy'> {
  /** Failures that did not affect the certificate. */
  warnings?: Failure[];
}

/** What the issuer knows about a certificate. An absent property means unknown. */
export interface Advice {
  window?: RenewalWindow;
  /** A message for the user, set if the certificate no longer describes its holder. */
  changed?: string;
  deviceRemoved?: boolean;
}

export interface Revoked {
  /** The CA rejected the reason code, and revoked without one. */
  reasonRefused: boolean;
}

/**
 * One method of obtaining certificates. It never stores the identity. The process may be killed at
 * any point, so any state that it stores must let the next call resume or restart.
 */
export interface Enrollment {
  /** True if every certificate gets a new key. */
  readonly keyPerCertificate?: boolean;
  /** `revoked` is the last certificate, if it was revoked. Its key must not be reused. */
  enroll(revoked?: Certificate): Promise<Issued>;
  /** Prompts as little as possible. Throws `login.needed` if a login is needed and impossible. */
  renew(current: Identity): Promise<Issued>;
  /** Succeeds if the certificate is already revoked. */
  revoke?(identity: Identity, reason: RevocationReason): Promise<Revoked>;
  /** Like `revoke`, for a certificate whose key this device no longer has. */
  revokeWithoutKey?(certificate: Certificate, reason: RevocationReason): Promise<Revoked>;
  /** Never prompts the user. A failure here never blocks a renewal. */
  advise?(chain: string[]): Promise<Advice>;
}
