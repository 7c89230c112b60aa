import { Failure } from '../../../shared/failure.ts';
import { type Client, findClient, labelClient, listClients, registerClient } from './clients.ts';
import type { Session } from './session.ts';
import { type Account, isSameUser } from './state.ts';

/**
 * Logs out if the device has been removed since the user signed in. Wire ends only a session that
 * is linked to its device, and an unlinked one would last for weeks.
 */
export async function checkDevice(session: Session, account: Account) {
  const { device, client, removedDeviceId } = await lookUp(session, account);
  if (client) await bestEffort(session, 'naming the device', labelClient(session, client));
  if (!device || client || removedDeviceId === device.id) return 'signed-in';
  // Log out first, so that a failed logout is retried next time.
  await session.logOut();
  await session.state.change({ removedDeviceId: device.id });
  return 'logged-out';
}

/** After a sign-in: links the device to the session, so that removing it in Wire ends the session. */
export async function linkDevice(session: Session, account: Account): Promise<void> {
  const { device, client, cookieLabel } = await lookUp(session, account);
  if (!device) return;
  // This session started after the removal, so keep it: it can be used to enroll again.
  if (!client) return session.state.change({ removedDeviceId: device.id });
  if ((client.cookie ?? undefined) === cookieLabel) return;
  session.context.dialogue.report({
    stage: 'sign-in',
    text: 'Linking this session to the device. Wire may email you about it',
  });
  const linking = registerClient(session, device, { type: client.type, cookie: cookieLabel });
  await bestEffort(session, 'linking the device', linking);
}

export function isLinked({ cookie }: Client, cookieLabel: string | undefined): boolean {
  return cookieLabel !== undefined && cookie === cookieLabel;
}

/** The profile's registered device, if `account` owns it, and Wire's record of it. */
async function lookUp(session: Session, account: Account) {
  const { device, cookieLabel, removedDeviceId } = await session.state.read();
  if (!device?.id || !isSameUser(device.owner, account)) return {};
  const client = findClient(await listClients(session), device);
  return { device, client, cookieLabel, removedDeviceId };
}

async function bestEffort({ context }: Session, what: string, work: Promise<unknown>) {
  await work.catch((error: unknown) => {
    context.dialogue.signal.throwIfAborted();
    context.log(`${what} failed`, { failure: Failure.from(error) });
  });
}
