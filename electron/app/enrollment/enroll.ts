import type { Dialogue } from '../../../shared/dialogue.ts';
import type { EnrollmentResult, SignInChoice } from '../../../shared/enrollment.ts';
import type { Certificate } from '../../identity/x509/certificate.ts';
import { lastRevoked } from '../certificates/revoked-here.ts';
import type { OpenProfile } from '../profiles/open.ts';
import { catchUp, readHeld } from './held.ts';
import { install } from './install.ts';
import { enrollmentSettings, withEnrollment } from './kinds.ts';
import { unrevokedOfKey } from './revocation-plan.ts';
import { serialsText } from './revocation-text.ts';
import { inTurn } from './turn.ts';

/** Obtains a certificate for the profile. The identity is unchanged until the last step. */
export async function enroll(
  profile: OpenProfile,
  dialogue: Dialogue,
  signIn?: SignInChoice,
): Promise<EnrollmentResult> {
  await profile.secrets.check();
  enrollmentSettings(profile);
  return inTurn(profile, dialogue, async () => {
    const held = await readHeld(profile);
    if (held && !held.enrolled) {
      await dialogue.confirm({
        title: 'Replace the imported certificate?',
        lines: [`Once you have enrolled, the key of “${held.certificate.name}” is deleted here.`],
        accept: 'Replace it',
      });
    }
    const isRevoked = held?.enrolled && (await catchUp(profile, held, dialogue)).facts.revoked;
    if (held?.enrolled && (isRevoked || held.isKeyRevoked)) {
      const isLive = !isRevoked && held.certificate.notAfter > new Date();
      await confirmUnrevoked(profile, dialogue, isLive ? [held.certificate] : []);
    }
    // The Wire device and its key survive an import, so check for a key revoked before the import.
    const revoked = isRevoked ? held.certificate : await lastRevoked(profile);
    const issued = await withEnrollment(profile, { dialogue, signIn }, (enrollment) =>
      enrollment.enroll(revoked),
    );
    return install(profile, issued);
  });
}

/** Enrolling deletes the old key, without which its other certificates cannot be revoked. */
async function confirmUnrevoked(profile: OpenProfile, dialogue: Dialogue, present: Certificate[]) {
  const left = [...present, ...(await unrevokedOfKey(profile))];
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
