import type { EnrollmentStatus, Reminder, RenewalView } from '../../../shared/model/enrollment.ts';
import { formatDuration } from '../../../shared/text/format.ts';
import type { RenewalFacts } from './history.ts';
import { type Lifetime, planRenewal, snoozeLength } from './planner.ts';

export interface CertificateInfo {
  certificate: Lifetime;
  /** False for an imported certificate, which cannot be renewed. */
  enrolled: boolean;
  /** This device revoked a certificate with the same key, so the key must not be reused. */
  isKeyRevoked?: boolean;
  facts: RenewalFacts;
}

/** An organisation's requirement that every device enroll. */
interface Requirement {
  since: number;
  graceMs: number;
}

type RenewalStatus = Pick<EnrollmentStatus, 'renewal' | 'reminder' | 'locked'>;
/** Can be snoozed until `deadline`. After that, the profile locks if a certificate is required. */
type PendingAction = Pick<Reminder, 'reason' | 'text' | 'action'> & { deadline: number };

/** Returns a profile's renewal status at `now`, with a reminder if the user has to act. */
export function renewalStatusOf(
  current: CertificateInfo | undefined,
  requirement: Requirement | undefined,
  now: number,
): RenewalStatus {
  const renewal = current?.enrolled ? renewalOf(current, now) : undefined;
  const pending = current?.enrolled
    ? pendingActionFor(current, now)
    : requirement &&
      enrollmentRequired(current ? requirement.since + requirement.graceMs : now, now);
  if (!pending) return { renewal, locked: false };

  const { deadline, ...reminder } = pending;
  const snooze = current?.facts.snooze;
  const isSnoozed =
    snooze?.reason === pending.reason && snooze.at <= now && now < Math.min(snooze.until, deadline);
  return {
    renewal,
    reminder: {
      ...reminder,
      snoozeMs: snoozeLength(deadline, now),
      snoozedUntil: isSnoozed ? iso(snooze.until) : undefined,
    },
    locked: requirement !== undefined && now >= deadline,
  };
}

function renewalOf(
  { certificate, facts, isKeyRevoked }: CertificateInfo,
  now: number,
): RenewalView {
  const { dueAt, attemptAt } = planRenewal(certificate, facts, now);
  return {
    dueAt: iso(dueAt),
    due: now >= dueAt,
    expiresAt: certificate.notAfter.toISOString(),
    // Revocation and device removal are deliberate, so automatic renewal must not undo them.
    nextAttemptAt:
      facts.revoked || isKeyRevoked || facts.deviceRemoved ? undefined : iso(attemptAt),
    failure: facts.failures?.last,
    warnings: facts.warnings ?? [],
  };
}

function pendingActionFor(
  { certificate, facts, isKeyRevoked }: CertificateInfo,
  now: number,
): PendingAction | undefined {
  const deadline = certificate.notAfter.getTime();
  if (facts.revoked) {
    const text = facts.onHold
      ? 'Your certificate has been put on hold. Ask your administrator, or enroll again.'
      : 'Your certificate has been revoked. Enroll again to get a new one.';
    return { reason: 'revoked', text, action: 'enroll', deadline: now };
  }
  if (isKeyRevoked) {
    const text =
      'An earlier certificate of this key was revoked, but not the current one. Revoke it too, then enroll again.';
    return { reason: 'partly-revoked', text, action: 'enroll', deadline };
  }
  if (facts.deviceRemoved) {
    const text = 'This device was removed from your account, so its certificate cannot be renewed.';
    return { reason: 'device-removed', text, action: 'enroll', deadline };
  }
  if (now >= deadline) {
    return { reason: 'expired', text: 'Your certificate has expired.', action: 'renew', deadline };
  }
  // Remind only after a failure: until then, automatic renewal may still succeed.
  if (facts.failures && now >= planRenewal(certificate, facts, now).dueAt) {
    const need = facts.failures.needsUser ? 'Sign in to renew it.' : 'Renewing it has failed.';
    const text = `Your certificate expires in ${formatDuration(deadline - now)}. ${need}`;
    return { reason: 'due', text, action: 'renew', deadline };
  }
  if (!facts.changed) return undefined;
  return { reason: 'changed', text: facts.changed, action: 'renew', deadline };
}

function enrollmentRequired(deadline: number, now: number): PendingAction {
  const when = now < deadline ? ` within ${formatDuration(deadline - now)}` : '';
  const text = `Your team requires this device to enroll${when}.`;
  return { reason: 'required', text, action: 'enroll', deadline };
}

function iso(time: number): string {
  return new Date(time).toISOString();
}
