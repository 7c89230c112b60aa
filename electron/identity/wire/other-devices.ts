import * as z from 'zod';
import { Failure } from '../../../shared/failure.ts';
import type { RemovedDevice } from '../../../shared/model/enrollment.ts';
import { count } from '../../../shared/text/format.ts';
import { type Client, isLanyard, listClients, nameOf, removeClient } from './clients.ts';
import { askForPassword } from './credentials.ts';
import { forgetSession, LABEL_PREFIX, type Session } from './session.ts';
import { type Account, describeAccount } from './state.ts';

/** Wire requires the field, and ignores it for an account that has no password. */
const NO_PASSWORD = 'single-sign-on';

const cookiesSchema = z.object({
  cookies: z.array(z.object({ id: z.int(), label: z.string().nullish() })),
});

/** Removes the device of another machine, such as a lost one, and ends its session. */
export async function removeOtherDevice(
  session: Session,
  account: Account,
  id: string,
): Promise<RemovedDevice> {
  const clients = await listClients(session);
  const client = clients.find((each) => each.id === id);
  const owner = describeAccount(account);
  if (!client)
    throw new Failure('wire.device-unknown', `${owner} has no device with the id ${id}.`);
  const name = nameOf(client);
  if (!isLanyard(client)) {
    throw new Failure('wire.device-other-app', `“${name}” was not registered by Lanyard.`);
  }
  await session.context.dialogue.confirm({
    title: `Remove “${name}” from Wire?`,
    lines: [
      `The device ${id.padStart(16, '0')} is removed from the account of ${owner}.`,
      client.cookie
        ? 'Wire ends its session, though it may go on working for a few minutes.'
        : 'Its session is not linked to it, so that has to be ended separately.',
      'Its certificate works until it expires. If the computer is lost, ask your administrator to revoke it and end its access.',
    ],
    accept: 'Remove the device',
  });
  await removeClient(session, account, id);
  if (client.cookie) return { id, name, sessionEnded: true };

  try {
    await endUnlinkedSessions(session, account, clients);
    return { id, name, sessionEnded: true };
  } catch (error) {
    // The device is already removed, so report that instead of throwing.
    const { code, message } = Failure.from(error);
    return { id, name, sessionEnded: false, problem: code === 'cancelled' ? undefined : message };
  }
}

/** Wire cannot say which session an unlinked device has, so this ends every candidate. */
async function endUnlinkedSessions(session: Session, account: Account, clients: Client[]) {
  const { cookieLabel } = await session.state.read();
  const known = new Set([cookieLabel, ...clients.map(({ cookie }) => cookie)]);
  const { cookies } = (await session.request('/cookies')).json(cookiesSchema);
  const ids = cookies
    .filter(({ label }) => !label || (label.startsWith(LABEL_PREFIX) && !known.has(label)))
    .map(({ id }) => id);
  // An empty list would revoke every session of the account.
  if (ids.length === 0) return;

  await session.context.dialogue.confirm({
    title: 'End its session too?',
    lines: [
      `The account has ${count(ids.length, 'session')} that Wire links to no device. It cannot say which is that device's, so all of them would end.`,
      `Any app that uses one must sign in again${cookieLabel ? '' : ', and so must this one'}.`,
    ],
    accept: 'End them',
  });
  const password = account.singleSignOn
    ? NO_PASSWORD
    : (session.credentials.password ??
      (await askForPassword(session, account.email ?? account.name, 'it ends sessions')));
  await session.request('/cookies/remove', { json: { password, ids, labels: [] } });
  if (!cookieLabel) await forgetSession(session.context);
}
