import type { FailureData } from '../failure.ts';
import type { EnrollmentSettings } from '../profile/enrollment.ts';

/** How to sign in, if needed. Defaults to the method used last time, else a password. */
export interface SignInChoice {
  /** `ask` lets the user choose, unless a method was used before. */
  method?: 'password' | 'single-sign-on' | 'ask';
  /** A saved session for a different email address is not reused. */
  email?: string;
  /** The team's single sign-on code, where it is not the backend's default. */
  ssoCode?: string;
}

interface AccountView {
  name: string;
  /** Without the `@` and the domain. */
  handle?: string;
  domain: string;
  email?: string;
  signedIn: boolean;
  /** The previous session was deleted locally, but Wire did not confirm that it has ended. */
  signOutUnconfirmed?: boolean;
  singleSignOn: boolean;
}

export interface DeviceView {
  id: string;
  /** Its model or label, as the user's other apps show it. */
  name: string;
  /** ISO 8601, like every time in this file. */
  registeredAt?: string;
  temporary: boolean;
  thisDevice: boolean;
  /** Lanyard registered it, and so can remove it. */
  lanyard: boolean;
  /** For Lanyard's devices: whether Wire ends the device's session when it is removed. */
  sessionLinked?: boolean;
  /** For this device: what Wire's apps show to verify it, in hex. */
  fingerprint?: string;
}

export interface RemovedDevice {
  id: string;
  name: string;
  sessionEnded: boolean;
  /** Why its session was not ended, unless the user declined. */
  problem?: string;
}

/** In pairs, as Wire's apps show it. */
export const formatFingerprint = (hex: string) => hex.replace(/..(?=.)/g, '$& ');

export const SIGN_OUT_UNCONFIRMED =
  'Wire did not confirm that your previous session has ended, so a copy of it may still work. To end it, change your Wire password, or ask your administrator.';

export const SESSION_UNLINKED =
  'Removing this device in Wire would not end its session. Signing in again links the two, except with single sign-on at an older backend.';

/** Returns advice to show after removing another machine's device. */
export function deviceRemovalAdvice({ sessionEnded, problem }: RemovedDevice): string[] {
  const sessionWarning =
    'Its session may still work. To end it, change your Wire password, or ask your administrator.';
  return [
    ...(problem ? [problem] : []),
    sessionEnded
      ? 'Its linked session is ended. If someone else has used the computer, change your Wire password too.'
      : sessionWarning,
    'Its certificate works until it expires. If the computer is lost, ask your administrator to revoke it and end its access.',
  ];
}

export interface EnrollmentResult {
  /** The name of the certificate's holder. */
  name: string;
  sha256: string;
  notAfter: string;
  renewAt: string;
  /** The certificate is in use, but an auto-export or the after-renewal command failed. */
  warnings: FailureData[];
  /** Why servers would reject it as a client certificate. It may still work as a server's. */
  certificateWarning?: FailureData;
}

export interface RenewalResult extends EnrollmentResult {
  /** False when it was not due, and nothing changed. */
  renewed: boolean;
}

export interface RenewalView {
  dueAt: string;
  due: boolean;
  expiresAt: string;
  /** When the app will next try automatically. Absent if it will not. */
  nextAttemptAt?: string;
  /** Why the last attempt failed. */
  failure?: FailureData;
  /** Steps that failed after the last successful renewal. */
  warnings: FailureData[];
}

/** Something that the user has to act on. */
export interface Reminder {
  reason:
    'due' | 'expired' | 'changed' | 'revoked' | 'partly-revoked' | 'device-removed' | 'required';
  text: string;
  /** The operation that resolves it. */
  action: 'renew' | 'enroll';
  /** How long a snooze would last. Absent once it can no longer be snoozed. */
  snoozeMs?: number;
  /** Set while it is snoozed, when it should not interrupt. */
  snoozedUntil?: string;
}

export interface RevocationReport {
  /** Hex serial numbers of the revoked certificates: the current one, then earlier ones. */
  serialNumbers: string[];
  reason: RevocationReason;
  /** The authority refused the reason, and revoked without one. */
  reasonRefused: boolean;
  /** What follows from the revocation, and what is left for the administrator. */
  notes: string[];
  /** Certificates that should have been revoked, and were not or may not have been. */
  warnings: FailureData[];
}

export interface EnrollmentStatus {
  /** Absent when the profile has no enrollment. */
  kind?: EnrollmentSettings['kind'];
  account?: AccountView;
  deviceId?: string;
  /** What Wire's apps show to verify the device, in hex. */
  deviceFingerprint?: string;
  /** Absent unless the identity was enrolled. */
  renewal?: RenewalView;
  reminder?: Reminder;
  /** Present once this device has had the certificate revoked, until there is a new one. */
  revocation?: RevocationReport;
  /** A message, if it was revoked elsewhere and its key's earlier certificates may still work. */
  unrevokedEarlier?: string;
  /** The team requires a certificate and the grace period is over: show only the Enroll screen. */
  locked: boolean;
  /** The command that the user set to run after each renewal. */
  afterRenewal?: string;
}

/** Revocation reasons, with their RFC 5280 codes. */
export const revocationReasons = {
  unspecified: { code: 0, label: 'No particular reason' },
  'key-compromise': { code: 1, label: 'Someone else may have the key' },
  'affiliation-changed': { code: 3, label: 'My name or organisation has changed' },
  superseded: { code: 4, label: 'It has been replaced' },
  'no-longer-used': { code: 5, label: 'This device is no longer used' },
} as const;

export type RevocationReason = keyof typeof revocationReasons;

export const isRevocationReason = (value: unknown): value is RevocationReason =>
  typeof value === 'string' && Object.hasOwn(revocationReasons, value);

/** The server-side cleanup that was done before removing a profile. */
export interface Retirement {
  revoked: boolean;
  deviceRemoved: boolean;
}
