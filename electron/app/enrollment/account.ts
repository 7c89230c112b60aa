import type { Dialogue } from '../../../shared/dialogue.ts';
import { Failure } from '../../../shared/failure.ts';
import { specificAdvice } from '../../../shared/failures/specific-advice.ts';
import type {
  DeviceView,
  EnrollmentStatus,
  RemovedDevice,
  SignInChoice,
} from '../../../shared/model/enrollment.ts';
import type { WireSettings } from '../../../shared/profile/enrollment.ts';
import {
  canonicalClientId,
  findClient,
  isLanyard,
  listClients,
  nameOf,
} from '../../identity/wire/clients.ts';
import { fingerprintOf } from '../../identity/wire/device-keys.ts';
import { isLinked, linkDevice } from '../../identity/wire/device-session.ts';
import { removeOwnDevice } from '../../identity/wire/devices.ts';
import { openSession } from '../../identity/wire/enrollment.ts';
import { removeOtherDevice } from '../../identity/wire/other-devices.ts';
import type { Session } from '../../identity/wire/session.ts';
import { signIn, signInAfresh } from '../../identity/wire/sign-in.ts';
import { supportsCookieLabel } from '../../identity/wire/single-sign-on.ts';
import { type Account, describeAccount, isSameUser, wireState } from '../../identity/wire/state.ts';
import { readFeatures } from '../../identity/wire/team.ts';
import type { OpenProfile } from '../profiles/open.ts';
import { readCurrentCertificate } from './current-certificate.ts';
import { endSession } from './end-session.ts';
import { type Caller, withContext } from './kinds.ts';
import { withEnrollmentLock } from './lock.ts';
import { enrollmentStatus } from './status.ts';

/** `removed` is set for the device of another machine. */
type DeviceRemoval = EnrollmentStatus & { removed?: RemovedDevice };

export function wireSettings({ settings }: OpenProfile): WireSettings {
  if (settings.enrollment?.kind === 'wire') return settings.enrollment;
  throw new Failure('enrollment.unsupported', `The profile "${settings.name}" does not use Wire.`);
}

/** Runs `work` with a Wire session, prompting for sign-in if the saved session has ended. */
export async function withAccount<T>(
  profile: OpenProfile,
  caller: Caller,
  work: (session: Session, account: Account) => Promise<T>,
): Promise<T> {
  const settings = wireSettings(profile);
  await profile.secrets.check();
  return withContext(profile, caller, async (context) => {
    const session = await openSession(settings, context);
    const { account: former } = await session.state.read();
    const account = await signIn(session);
    if (!former || !isSameUser(former, account)) await dropOtherUserFailure(profile);
    return work(session, account);
  });
}

/** Clears a stored `login.other-user` renewal failure, which is stale once the account changes. */
async function dropOtherUserFailure(profile: OpenProfile): Promise<void> {
  const current = await readCurrentCertificate(profile);
  if (current?.facts.failures?.last.code !== 'login.other-user') return;
  await current.history.update({ failures: undefined });
}

/** Also links a session from version 0.1.0 to its device, which requires a new login. */
export async function signInToWire(
  profile: OpenProfile,
  dialogue: Dialogue,
  choice?: SignInChoice,
): Promise<EnrollmentStatus> {
  await withAccount(profile, { dialogue, signIn: choice }, async (session, account) => {
    const { cookieLabel } = await session.state.read();
    if (cookieLabel) await linkDevice(session, account);
    else if (!account.singleSignOn || supportsCookieLabel(session.backend)) {
      await signInAfresh(session).catch((error: unknown) => {
        // A script that supplies no password keeps its existing session.
        if (Failure.from(error).code !== 'answer-needed') throw error;
      });
    }
    await readFeatures(session);
  });
  return enrollmentStatus(profile);
}

/** The certificate keeps working. */
export async function signOut(profile: OpenProfile, dialogue: Dialogue): Promise<EnrollmentStatus> {
  wireSettings(profile);
  await endSession(profile, dialogue);
  await dropOtherUserFailure(profile);
  return enrollmentStatus(profile);
}

export function listDevices(
  profile: OpenProfile,
  dialogue: Dialogue,
  choice?: SignInChoice,
): Promise<DeviceView[]> {
  return withAccount(profile, { dialogue, signIn: choice }, async (session) => {
    const clients = await listClients(session);
    const { device, cookieLabel } = await session.state.read();
    const own = findClient(clients, device);
    return clients.map((client) => ({
      id: client.id,
      name: nameOf(client),
      registeredAt: client.time ?? undefined,
      temporary: client.type === 'temporary',
      thisDevice: client === own,
      lanyard: isLanyard(client),
      ...(isLanyard(client) && {
        sessionLinked: client === own ? isLinked(client, cookieLabel) : Boolean(client.cookie),
      }),
      ...(device && client === own && { fingerprint: fingerprintOf(device.lastKey) }),
    }));
  });
}

/** Removes any of the account's Lanyard devices. */
export async function removeDeviceById(
  profile: OpenProfile,
  dialogue: Dialogue,
  given: string,
  choice?: SignInChoice,
): Promise<DeviceRemoval> {
  wireSettings(profile);
  if (!/^[0-9a-f]{1,16}$/i.test(given)) {
    throw new Failure('usage', "A device's id has at most 16 hexadecimal digits.", {
      next: specificAdvice.wrongDeviceId.next,
    });
  }
  const id = canonicalClientId(given);
  const { device } = await wireState(profile.folder).read();
  if (id === device?.id) return removeDevice(profile, dialogue, choice);
  const removed = await withAccount(profile, { dialogue, signIn: choice }, (session, account) =>
    removeOtherDevice(session, account, id),
  );
  return { ...(await enrollmentStatus(profile)), removed };
}

/** Removes this device from its Wire account, once the user has agreed. */
export async function removeDevice(
  profile: OpenProfile,
  dialogue: Dialogue,
  choice?: SignInChoice,
): Promise<DeviceRemoval> {
  wireSettings(profile);
  await withEnrollmentLock(profile, dialogue, async () => {
    const { device } = await wireState(profile.folder).read();
    if (!device) throw new Failure('wire.no-device', 'This device is not registered with Wire.');
    await dialogue.confirm({
      title: 'Remove this device from Wire?',
      lines: [
        `It is removed from the account of ${describeAccount(device.owner)}. You are signed out here, and your other devices stay.`,
        'Its certificate can no longer be renewed. Unless it is revoked, it works until it expires.',
      ],
      accept: 'Remove this device',
    });
    await withAccount(profile, { dialogue, signIn: choice }, removeOwnDevice);
    const current = await readCurrentCertificate(profile);
    if (current?.enrolled) await current.history.update({ deviceRemoved: true });
  });
  return enrollmentStatus(profile);
}
