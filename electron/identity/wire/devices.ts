import { randomUUID } from 'node:crypto';
import * as z from 'zod';
import { Failure } from '../../../shared/failure.ts';
import type { Certificate } from '../x509/certificate.ts';
import { generateKey, keyMatches } from '../x509/keys.ts';
import { labelOf } from './backend.ts';
import { LAST_PREKEY_ID, lastResortPrekey, listedKey } from './device-keys.ts';
import type { Session } from './session.ts';
import { withCredentials } from './sign-in.ts';
import { type Account, describeAccount, type Device, isSameUser } from './state.ts';
import type { Suite } from './team.ts';

const KEY_PREFIX = 'wire/device-key/';
const MODEL = 'Lanyard';

const clientSchema = z.object({
  id: z
    .string()
    .regex(/^[0-9a-f]{1,16}$/)
    .transform(canonicalClientId),
  type: z.string(),
  time: z.string().nullish(),
  class: z.string().nullish(),
  label: z.string().nullish(),
  model: z.string().nullish(),
  mls_public_keys: z.record(z.string(), z.string()).nullish(),
});

/** Wire refuses a proof whose client id has leading zeros. Its apps add them for display. */
export function canonicalClientId(id: string): string {
  return id.toLowerCase().replace(/^0+(?=.)/, '');
}

/** Wire's word for a device. */
type Client = z.infer<typeof clientSchema>;

/** A registered device and its private key. */
export interface OwnDevice {
  id: string;
  key: string;
}

export async function listClients(session: Session): Promise<Client[]> {
  return (await session.request('/clients')).json(z.array(clientSchema));
}

/** Goes by the key too, which finds a device whose registration was never answered. */
export function findClient(clients: Client[], device: Device | undefined): Client | undefined {
  const keys = Object.entries(device?.publicKeys ?? {});
  return clients.find(
    ({ id, mls_public_keys }) =>
      id === device?.id || keys.some(([scheme, key]) => mls_public_keys?.[scheme] === key),
  );
}

/** The device that this profile has, registering one only if there is none that can be used. */
export async function ensureDevice(
  session: Session,
  account: Account,
  suite: Suite,
  revoked?: Certificate,
): Promise<OwnDevice> {
  const { state, context } = session;
  const { device: known } = await state.read();
  const mine = known && isSameUser(known.owner, account) ? known : undefined;
  const kept = mine && (await context.secrets.get(mine.keyName));
  const key = kept && revoked && keyMatches(kept, revoked) ? undefined : kept;
  const clients = await listClients(session);
  const listed = findClient(clients, mine);
  if (mine && listed && key) {
    await state.change({ device: { ...mine, id: listed.id } });
    return { id: listed.id, key };
  }

  // A temporary device takes none of the account's few places, but would evict another of its kind.
  const evicts = clients.some((client) => client !== listed && client.type === 'temporary');
  const type = evicts ? 'permanent' : 'temporary';
  await context.dialogue.confirm({
    title: 'Register this device with Wire?',
    lines: [
      ...consequences(account, type),
      ...(listed
        ? ['It replaces the earlier Lanyard device, whose key can no longer be used.']
        : []),
      ...(known?.id && !mine
        ? [`The device of ${describeAccount(known.owner)} stays on that account.`]
        : []),
    ],
    accept: 'Register this device',
  });
  if (listed) await removeClient(session, account, listed.id);

  // Sending the same prekey again names the same device, should the first request yet arrive.
  const planned =
    mine && !mine.id && key ? { device: mine, key } : await plan(session, account, suite);
  const id = await register(session, planned.device, type);
  await state.change({ device: { ...planned.device, id } });
  return { id, key: planned.key };
}

function consequences(account: Account, type: string): string[] {
  return [
    `A certificate names a device, so a device called ${MODEL} is added to the account of ${describeAccount(account)}. Wire may email you about it.`,
    'It never reads your messages. People who have verified your devices will see a new one, and their conversations with you may show as unverified until they verify it or you remove it.',
    type === 'temporary'
      ? 'It is a temporary device, so it takes none of your places. Signing in to Wire elsewhere as on a public computer removes it, and you would then enroll again.'
      : 'It takes one of the few places for devices that your account has.',
    'You can remove it at any time, here or in Wire.',
  ];
}

/** All is stored before Wire hears of it, so that no crash can leave a device that nobody knows. */
async function plan(session: Session, owner: Account, { keyType, scheme }: Suite) {
  const key = await generateKey(keyType);
  const device: Device = {
    owner,
    lastKey: await lastResortPrekey(),
    keyName: KEY_PREFIX + randomUUID(),
    publicKeys: { [scheme]: listedKey(key) },
  };
  await session.context.secrets.set(device.keyName, key);
  await session.state.change({ device });
  await sweepKeys(session, device.keyName);
  return { device, key };
}

async function register(session: Session, device: Device, type: string): Promise<string> {
  const client = {
    type,
    class: 'desktop',
    model: MODEL,
    prekeys: [],
    lastkey: { id: LAST_PREKEY_ID, key: device.lastKey },
    mls_public_keys: device.publicKeys,
  };
  const reply = await withCredentials(session, device.owner, (credentials) =>
    session.request('/clients', { json: { ...client, ...credentials } }),
  );
  return reply.json(clientSchema).id;
}

/** This profile's device, as long as `account` owns it. */
export async function requireDevice({ state }: Session, account: Account): Promise<Device> {
  const { device } = await state.read();
  if (!device) throw new Failure('wire.no-device', 'This device is not registered with Wire.');
  if (isSameUser(device.owner, account)) return device;
  throw new Failure(
    'login.other-user',
    `You are signed in to Wire as ${describeAccount(account)}, but this device belongs to ${describeAccount(device.owner)}.`,
    { next: 'Sign out (lanyard sign-out), then sign in as its owner.' },
  );
}

export async function removeOwnDevice(session: Session, account: Account): Promise<void> {
  const listed = findClient(await listClients(session), await requireDevice(session, account));
  if (listed) await removeClient(session, account, listed.id);
  await session.state.change({ device: undefined });
  await sweepKeys(session);
}

async function removeClient(session: Session, account: Account, id: string): Promise<void> {
  await withCredentials(session, account, ({ password }) =>
    session.request(`/clients/${id}`, { method: 'DELETE', json: { password } }),
  ).catch((error: unknown) => {
    if (labelOf(error) !== 'client-not-found') throw error;
  });
}

async function sweepKeys({ context: { secrets } }: Session, keep?: string): Promise<void> {
  for (const name of await secrets.names()) {
    if (name.startsWith(KEY_PREFIX) && name !== keep) await secrets.delete(name);
  }
}
