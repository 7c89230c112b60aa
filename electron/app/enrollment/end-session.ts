import type { Dialogue } from '../../../shared/dialogue.ts';
import { Failure } from '../../../shared/failure.ts';
import type { CertificateInfo } from '../../identity/renewal/status.ts';
import { forgetSession } from '../../identity/wire/session.ts';
import { wireState } from '../../identity/wire/state.ts';
import type { Certificate } from '../../identity/x509/certificate.ts';
import type { OpenProfile } from '../profiles/open.ts';
import { withContext } from './kinds.ts';

/** Logs out of Wire. If that fails, deletes the session locally and records it as unconfirmed. */
export async function endSession(profile: OpenProfile, dialogue: Dialogue): Promise<void> {
  const settings = profile.settings.enrollment;
  if (settings?.kind !== 'wire') return;
  const { openSession } = await import('../../identity/wire/enrollment.ts');
  const state = wireState(profile.folder);
  await withContext(profile, { dialogue }, async (context) => {
    try {
      await (await openSession(settings, context)).logOut();
    } catch (error) {
      profile.app.log('Wire was not told of a sign-out', { failure: Failure.from(error) });
      const { signedIn } = await state.read();
      await forgetSession(context);
      if (signedIn) await state.change({ signOutUnconfirmed: true });
    }
  });
}

/** Ends the session: an attacker who copied the key may have it too, and could enroll again. */
export async function endSessionFor(
  profile: OpenProfile,
  dialogue: Dialogue,
  revoked: Certificate,
) {
  if (profile.settings.enrollment?.kind !== 'wire') return;
  try {
    await endSession(profile, dialogue);
    await wireState(profile.folder).change({ signedOutFor: revoked.sha256 });
  } catch (error) {
    // For example, the vault is locked. The next check retries.
    profile.app.log('the session was not ended', { failure: Failure.from(error) });
  }
}

/** Ends the session once for a revoked certificate, unless the user gave a harmless reason. */
export async function endSessionIfCompromised(
  profile: OpenProfile,
  dialogue: Dialogue,
  { certificate, enrolled, facts }: CertificateInfo & { certificate: Certificate },
): Promise<void> {
  if (!enrolled || !facts.revoked || profile.settings.enrollment?.kind !== 'wire') return;
  if (facts.revocation && facts.revocation.reason !== 'key-compromise') return;
  const { signedOutFor } = await wireState(profile.folder).read();
  if (signedOutFor !== certificate.sha256) await endSessionFor(profile, dialogue, certificate);
}
