import type { Dialogue } from '../../../shared/dialogue.ts';
import type { EnrollmentResult, SignInChoice } from '../../../shared/model/enrollment.ts';
import type { Certificate } from '../../identity/x509/certificate.ts';
import { lastRevoked } from '../certificates/local-revocations.ts';
import type { OpenProfile } from '../profiles/open.ts';
import { readCurrentCertificate, refreshFacts } from './current-certificate.ts';
import { install } from './install.ts';
import { enrollmentSettings, withEnrollment } from './kinds.ts';
import { withEnrollmentLock } from './lock.ts';
import { unrevokedOfKey } from './revocation-plan.ts';
import { serialsText } from './revocation-text.ts';

/** Obtains a certificate for the profile. The identity is unchanged until the last step. */
export async function enroll(
  profile: OpenProfile,
  dialogue: Dialogue,
  signIn?: SignInChoice,
): Promise<EnrollmentResult> {
  await profile.secrets.check();
  enrollmentSettings(profile);
  return withEnrollmentLock(profile, dialogue, async () => {
    const current = await readCurrentCertificate(profile);
    if (current && !current.enrolled) {
      await dialogue.confirm({
        title: 'Replace the imported certificate?',
        lines: [
          `Once you have enrolled, the key of “${current.certificate.name}” is deleted here.`,
        ],
        accept: 'Replace it',
      });
    }
    const isRevoked =
      current?.enrolled && (await refreshFacts(profile, current, dialogue)).facts.revoked;
    if (current?.enrolled && (isRevoked || current.isKeyRevoked)) {
      const isLive = !isRevoked && current.certificate.notAfter > new Date();
      await confirmUnrevoked(profile, dialogue, isLive ? [current.certificate] : []);
    }
    // The Wire device and its key survive an import, so check for a key revoked before the import.
    const revoked = isRevoked ? current.certificate : await lastRevoked(profile);
    const issued = await withEnrollment(profile, { dialogue, signIn }, (enrollment) =>
      enrollment.enroll(revoked),
    );
    return install(profile, issued);
  });
}

/** Enrolling deletes the old key, without which its other certificates cannot be revoked. */
async function confirmUnrevoked(profile: OpenProfile, dialogue: Dialogue, live: Certificate[]) {
  const left = [...live, ...(await unrevokedOfKey(profile))];
  if (left.length === 0) return;
  await dialogue.confirm({
    title: 'Enroll before the revocation is complete?',
    lines: [
      `This device has not revoked every certificate of the old key (${serialsText(left)}). To do that, cancel and revoke first.`,
      'Enrolling deletes that key. After that, only the authority’s administrator can revoke them.',
    ],
    accept: 'Enroll anyway',
  });
}
