import type { Dialogue } from '../../../shared/dialogue.ts';
import { Failure } from '../../../shared/failure.ts';
import type { CertificateStatus } from '../../../shared/model/certificate.ts';
import type { EnrollmentStatus } from '../../../shared/model/enrollment.ts';
import { renewalStatusOf } from '../../identity/renewal/status.ts';
import { fingerprintOf } from '../../identity/wire/device-keys.ts';
import { wireState } from '../../identity/wire/state.ts';
import type { RevocationCheckOptions } from '../certificates/revocation.ts';
import { showIdentity } from '../certificates/show.ts';
import type { OpenProfile } from '../profiles/open.ts';
import { afterRenewal } from './after-renewal.ts';
import {
  type CurrentCertificate,
  readCurrentCertificate,
  refreshFacts,
} from './current-certificate.ts';
import { unrevokedOfKey } from './revocation-plan.ts';
import { serialsText } from './revocation-text.ts';

/** Reads stored state only: it needs neither the network nor the vault. */
export async function enrollmentStatus(profile: OpenProfile): Promise<EnrollmentStatus> {
  const kind = profile.settings.enrollment?.kind;
  const {
    account,
    signedIn = false,
    signOutUnconfirmed,
    device,
    requirement,
  } = kind === 'wire' ? await wireState(profile.folder).read() : {};
  const current = await readCurrentCertificate(profile);
  return {
    kind,
    account: account && {
      name: account.name,
      handle: account.handle,
      domain: account.domain,
      email: account.email,
      singleSignOn: account.singleSignOn,
      signedIn,
      signOutUnconfirmed,
    },
    deviceId: device?.id,
    deviceFingerprint: device?.id && fingerprintOf(device.lastKey),
    ...renewalStatusOf(current, requirement, Date.now()),
    revocation: current?.facts.revocation,
    unrevokedEarlier: current && (await describeUnrevoked(profile, current)),
    afterRenewal: await afterRenewal(profile),
  };
}

async function describeUnrevoked(profile: OpenProfile, { enrolled, facts }: CurrentCertificate) {
  if (!enrolled || !facts.revoked || facts.onHold || facts.revocation) return undefined;
  const left = await unrevokedOfKey(profile);
  if (left.length === 0) return undefined;
  return `Earlier certificates of the same key may still be valid (${serialsText(left)}).`;
}

/** Like `enrollmentStatus`, but refreshes from the organisation's servers first. Never prompts. */
export async function checkEnrollment(
  profile: OpenProfile,
  dialogue: Dialogue,
): Promise<EnrollmentStatus> {
  // Do not take the enrollment lock: a running enrollment may wait minutes for its user.
  const current = await readCurrentCertificate(profile);
  if (current && profile.settings.enrollment) await refreshFacts(profile, current, dialogue);
  return enrollmentStatus(profile);
}

/** The status of the profile's certificate, if it has one. */
export async function certificateStatus(
  profile: OpenProfile,
  checking?: Pick<RevocationCheckOptions, 'offline' | 'refresh' | 'signal'>,
): Promise<CertificateStatus | undefined> {
  if (!(await profile.identity.record())) return undefined;
  return (await showIdentity(profile, checking))[0]?.status;
}

/** Returns the enrollment and certificate statuses, both equally fresh. */
export async function fullStatus(
  profile: OpenProfile,
  dialogue: Dialogue,
  { offline }: Pick<RevocationCheckOptions, 'offline'> = {},
): Promise<EnrollmentStatus & { certificate?: CertificateStatus }> {
  const refresh = !offline && profile.settings.enrollment !== undefined;
  // Run in parallel, so that an unreachable issuer costs only one timeout.
  const [status, certificate] = await Promise.all([
    offline ? enrollmentStatus(profile) : checkEnrollment(profile, dialogue),
    certificateStatus(profile, { offline, refresh, signal: dialogue.signal }),
  ]);
  return { ...status, certificate };
}

export async function snoozeReminder(profile: OpenProfile): Promise<EnrollmentStatus> {
  const { reminder } = await enrollmentStatus(profile);
  const current = await readCurrentCertificate(profile);
  if (!current || !reminder?.snoozeMs) {
    const why = reminder
      ? `This cannot be snoozed. ${reminder.text}`
      : 'There is nothing to snooze.';
    throw new Failure('renewal.no-snooze', why);
  }
  const at = Date.now();
  await current.history.update({
    snooze: { reason: reminder.reason, at, until: at + reminder.snoozeMs },
  });
  return enrollmentStatus(profile);
}
