import { randomUUID } from 'node:crypto';
import { Failure } from '../../../shared/failure.ts';
import { specificAdvice } from '../../../shared/failures/specific-advice.ts';
import { formatFingerprint } from '../../../shared/model/enrollment.ts';
import type { Certificate } from '../x509/certificate.ts';
import { generateKey, keyMatches } from '../x509/keys.ts';
import { deviceName, findClient, listClients, registerClient, removeClient } from './clients.ts';
import { fingerprintOf, lastResortPrekey, listedKey } from './device-keys.ts';
import type { Session } from './session.ts';
import { type Account, describeAccount, type Device, isSameUser } from './state.ts';
import type { Suite } from './team.ts';

const KEY_PREFIX = 'wire/device-key/';

/** A registered device and its private key. */
export interface OwnDevice {
  id: string;
  key: string;
}

/** Returns this profile's device, registering one only if there is no usable one. */
export async function ensureDevice(
  session: Session,
  account: Account,
  suite: Suite,
  revoked?: Certificate,
): Promise<OwnDevice> {
  const { state, context } = session;
  const { device: known, cookieLabel } = await state.read();
  const mine = known && isSameUser(known.owner, account) ? known : undefined;
  const storedKey = mine && (await context.secrets.get(mine.keyName));
  const key = storedKey && revoked && keyMatches(storedKey, revoked) ? undefined : storedKey;
  const clients = await listClients(session);
  const listed = findClient(clients, mine);
  if (mine && listed && key) {
    await state.change({ device: { ...mine, id: listed.id } });
    return { id: listed.id, key };
  }

  // A temporary device does not count toward the device limit, but evicts any other temporary one.
  const evicts = clients.some((client) => client !== listed && client.type === 'temporary');
  const type = evicts ? 'permanent' : 'temporary';
  // Reuse the prekey, so that a late first request and this one register the same device.
  const pending = mine && !mine.id && key ? { device: mine, key } : undefined;
  const lastKey = pending?.device.lastKey ?? (await lastResortPrekey());
  await context.dialogue.confirm({
    title: 'Register this device with Wire?',
    lines: [
      ...consequences(account, type, lastKey),
      ...(listed ? ['It replaces the earlier Lanyard device.'] : []),
      ...(known?.id && !mine
        ? [`The device of ${describeAccount(known.owner)} stays on that account.`]
        : []),
    ],
    accept: 'Register this device',
  });
  if (mine && listed) {
    // Unlink first: deleting a linked device would end the session that the new device needs.
    if (listed.cookie && listed.cookie === cookieLabel) {
      await registerClient(session, mine, { type: listed.type });
    }
    await removeClient(session, account, listed.id);
  }

  const planned = pending ?? (await plan(session, account, suite, lastKey));
  const id = await registerClient(session, planned.device, {
    type,
    cookie: cookieLabel,
    mls_public_keys: planned.device.publicKeys,
  });
  await state.change({ device: { ...planned.device, id } });
  return { id, key: planned.key };
}

function consequences(account: Account, type: string, lastKey: string): string[] {
  return [
    `A certificate names a device, so a device called “${deviceName()}” is added to the account of ${describeAccount(account)}. Wire may email you about it.`,
    'It never reads your messages. Verified conversations may show as unverified until the new device is verified or removed: for the people who verified you, and in your own Wire apps.',
    `To verify it in Wire, compare its fingerprint: ${formatFingerprint(fingerprintOf(lastKey))}`,
    type === 'temporary'
      ? 'It is a temporary device, so it does not count towards your device limit. Signing in to Wire elsewhere with the “public computer” option removes it, and you would then enroll again.'
      : 'It counts towards your account’s limit of a few devices.',
    'You can remove it at any time, here or in Wire.',
  ];
}

/** Stores the device and its key before registration, so that a crash cannot orphan a device. */
async function plan(session: Session, owner: Account, { keyType, scheme }: Suite, lastKey: string) {
  const key = await generateKey(keyType);
  const device: Device = {
    owner,
    lastKey,
    keyName: KEY_PREFIX + randomUUID(),
    publicKeys: { [scheme]: listedKey(key) },
  };
  await session.context.secrets.set(device.keyName, key);
  await session.state.change({ device });
  await deleteUnusedKeys(session, device.keyName);
  return { device, key };
}

/** Returns this profile's device. Throws if there is none, or if `account` does not own it. */
export async function requireDevice({ state }: Session, account: Account): Promise<Device> {
  const { device } = await state.read();
  if (!device) throw new Failure('wire.no-device', 'This device is not registered with Wire.');
  if (isSameUser(device.owner, account)) return device;
  throw new Failure(
    'login.other-user',
    `You are signed in to Wire as ${describeAccount(account)}, but this device belongs to ${describeAccount(device.owner)}.`,
    { next: specificAdvice.notDeviceOwner.next },
  );
}

/** Also logs out, since Wire ends the session automatically only for a linked device. */
export async function removeOwnDevice(session: Session, account: Account): Promise<void> {
  const listed = findClient(await listClients(session), await requireDevice(session, account));
  if (listed) await removeClient(session, account, listed.id);
  await session.state.change({ device: undefined });
  await deleteUnusedKeys(session);
  await session.logOut();
}

async function deleteUnusedKeys({ context: { secrets } }: Session, keep?: string): Promise<void> {
  for (const name of await secrets.names()) {
    if (name.startsWith(KEY_PREFIX) && name !== keep) await secrets.delete(name);
  }
}
