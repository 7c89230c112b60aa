import type { Dialogue } from '../../../shared/dialogue.ts';
import { Failure } from '../../../shared/failure.ts';
import type { RenewalResult, SignInChoice } from '../../../shared/model/enrollment.ts';
import { loginNeeded } from '../../identity/oidc/login.ts';
import { planRenewal } from '../../identity/renewal/planner.ts';
import type { OpenProfile } from '../profiles/open.ts';
import { type CurrentCertificate, refreshFacts, requireEnrolled } from './current-certificate.ts';
import { install, runPostInstall } from './install.ts';
import { withEnrollment } from './kinds.ts';
import { withEnrollmentLock } from './lock.ts';

interface RenewalOptions {
  /** Renews before it is due. */
  force?: boolean;
  signIn?: SignInChoice;
  /** False for automatic renewal, which respects the back-off and shows no login page. */
  attended?: boolean;
}

/** Renews if due. A failure is recorded, and leaves the old identity unchanged. */
export function renew(
  profile: OpenProfile,
  dialogue: Dialogue,
  { force, signIn, attended = true }: RenewalOptions = {},
): Promise<RenewalResult> {
  // Check whether it is due under the lock, since another process may have just renewed.
  return withEnrollmentLock(profile, dialogue, async () => {
    const current = await refreshFacts(profile, await requireEnrolled(profile), dialogue);
    if (current.facts.revoked) {
      throw new Failure('identity.revoked', 'The certificate was revoked, so it is not renewed.');
    }
    if (current.isKeyRevoked) {
      throw new Failure(
        'identity.revoked',
        'Another certificate of this key was revoked, so it is not renewed.',
        { next: 'Revoke this one too, then enroll again.' },
      );
    }
    const { dueAt, attemptAt } = planRenewal(current.certificate, current.facts, Date.now());
    if (!force && Date.now() < (attended ? dueAt : attemptAt)) {
      return { ...(await runPostInstall(profile, current)), renewed: false };
    }
    try {
      await profile.secrets.check();
      const identity = await profile.identity.load();
      const issued = await withEnrollment(profile, { dialogue, signIn, attended }, (enrollment) =>
        enrollment.renew(identity),
      );
      return { ...(await install(profile, issued)), renewed: true };
    } catch (error) {
      throw await recordFailure(profile, current, Failure.from(error));
    }
  });
}

async function recordFailure(profile: OpenProfile, current: CurrentCertificate, cause: Failure) {
  if (cause.code === 'cancelled') return cause;
  const isUnanswered = cause.code === 'answer-needed';
  const failure = isUnanswered ? loginNeeded('you are not signed in') : cause;
  profile.app.log('renewal failed', { profile: profile.settings.name, failure });
  await current.history.update({
    ...(failure.code === 'wire.device-removed' && { deviceRemoved: true }),
    failures: {
      count: (current.facts.failures?.count ?? 0) + 1,
      at: Date.now(),
      needsUser: failure.code.startsWith('login.') && failure.code !== 'login.failed',
      last: failure.toJSON(),
    },
  });
  return failure;
}
