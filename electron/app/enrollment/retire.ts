import type { Dialogue } from '../../../shared/dialogue.ts';
import { Failure } from '../../../shared/failure.ts';
import {
  type Retirement,
  type RevocationReport,
  SIGN_OUT_UNCONFIRMED,
} from '../../../shared/model/enrollment.ts';
import { wireState } from '../../identity/wire/state.ts';
import type { OpenProfile } from '../profiles/open.ts';
import { removeDevice, signOut } from './account.ts';
import { readCurrentCertificate } from './current-certificate.ts';
import { unrevokedOfKey } from './revocation-plan.ts';
import { REASON_REFUSED } from './revocation-text.ts';
import { revoke } from './revoke.ts';

/**
 * Runs before a profile is removed: offers to revoke its certificate and remove its device, then
 * signs out. Either offer may be declined. Throws `cancelled` if the removal should stop.
 */
export async function retire(profile: OpenProfile, dialogue: Dialogue): Promise<Retirement> {
  let report: RevocationReport | undefined;
  const revoked =
    (await hasLiveCertificate(profile)) &&
    (await offer(dialogue, 'The certificate was not revoked', async () => {
      report = (await revoke(profile, dialogue, 'no-longer-used')).revocation;
    }));
  if (report) await confirmOutcome(dialogue, report);

  const isWire = profile.settings.enrollment?.kind === 'wire';
  const state = wireState(profile.folder);
  const deviceRemoved =
    isWire &&
    (await state.read()).device !== undefined &&
    (await offer(dialogue, 'The device was not removed', () => removeDevice(profile, dialogue)));
  if (isWire && (await state.read()).signedIn) {
    const { account } = await signOut(profile, dialogue);
    if (account?.signOutUnconfirmed) {
      const [title, accept] = ['The session was not ended', 'Remove the profile anyway'];
      await dialogue.confirm({ title, lines: [SIGN_OUT_UNCONFIRMED], accept });
    }
  }
  return { revoked, deviceRemoved };
}

async function hasLiveCertificate(profile: OpenProfile): Promise<boolean> {
  const current = await readCurrentCertificate(profile);
  if (!current?.enrolled) return false;
  const isRevoked = current.facts.revoked && !current.facts.onHold;
  if (!isRevoked && current.certificate.notAfter > new Date()) return true;
  return (await unrevokedOfKey(profile)).length > 0;
}

/** Reports unexpected revocation results now, since they are lost once the profile is removed. */
async function confirmOutcome(dialogue: Dialogue, { reasonRefused, warnings }: RevocationReport) {
  const failed = warnings.filter(({ code }) => code === 'revocation.incomplete');
  const lines = [
    ...(reasonRefused ? [REASON_REFUSED] : []),
    ...failed.map(({ message }) => message),
  ];
  if (lines.length === 0) return;
  const accept = failed.length > 0 ? 'Remove the profile anyway' : 'Continue removing the profile';
  await dialogue.confirm({ title: 'The certificate is revoked', lines, accept });
}

/** Runs an optional step. An unreachable organisation must not block removing its profile. */
async function offer(dialogue: Dialogue, failureTitle: string, work: () => Promise<unknown>) {
  try {
    await work();
    return true;
  } catch (error) {
    dialogue.signal.throwIfAborted();
    const { code, message } = Failure.from(error);
    if (code === 'cancelled') return false;
    const lines = [message, 'Once the profile is gone, this cannot be done from Lanyard.'];
    await dialogue.confirm({ title: failureTitle, lines, accept: 'Remove the profile anyway' });
    return false;
  }
}
