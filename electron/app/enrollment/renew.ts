import type { Dialogue } from '../../../shared/dialogue.ts';
import type { RenewalResult, SignInChoice } from '../../../shared/enrollment.ts';
import { Failure } from '../../../shared/failure.ts';
import { loginNeeded } from '../../identity/oidc/login.ts';
import { planRenewal } from '../../identity/renewal/planner.ts';
import type { OpenProfile } from '../profiles/open.ts';
import { catchUp, type HeldCertificate, requireEnrolled } from './held.ts';
import { followUp, install } from './install.ts';
import { withEnrollment } from './kinds.ts';
import { inTurn } from './turn.ts';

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
  return inTurn(profile, dialogue, async () => {
    const held = await catchUp(profile, await requireEnrolled(profile), dialogue);
    if (held.facts.revoked) {
      throw new Failure('identity.revoked', 'The certificate was revoked, so it is not renewed.');
    }
    if (held.isKeyRevoked) {
      throw new Failure(
        'identity.revoked',
        'Another certificate of this key was revoked, so it is not renewed.',
        { next: 'Revoke this one too, then enroll again.' },
      );
    }
    const { dueAt, attemptAt } = planRenewal(held.certificate, held.facts, Date.now());
    if (!force && Date.now() < (attended ? dueAt : attemptAt)) {
      return { ...(await followUp(profile, held)), renewed: false };
    }
    try {
      await profile.secrets.check();
      const current = await profile.identity.load();
      const issued = await withEnrollment(profile, { dialogue, signIn, attended }, (enrollment) =>
        enrollment.renew(current),
      );
      return { ...(await install(profile, issued)), renewed: true };
    } catch (error) {
      throw await noteFailure(profile, held, Failure.from(error));
    }
  });
}

async function noteFailure(profile: OpenProfile, held: HeldCertificate, cause: Failure) {
  if (cause.code === 'cancelled') return cause;
  const isUnanswered = cause.code === 'answer-needed';
  const failure = isUnanswered ? loginNeeded('you are not signed in') : cause;
  profile.app.log('renewal failed', { profile: profile.settings.name, failure });
  await held.history.note({
    ...(failure.code === 'wire.device-removed' && { deviceRemoved: true }),
    failures: {
      count: (held.facts.failures?.count ?? 0) + 1,
      at: Date.now(),
      needsUser: failure.code.startsWith('login.') && failure.code !== 'login.failed',
      last: failure.toJSON(),
    },
  });
  return failure;
}
