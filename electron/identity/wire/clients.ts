import { hostname } from 'node:os';
import * as z from 'zod';
import { escapeControls } from '../../../shared/text/format.ts';
import { labelOf } from './backend.ts';
import { withCredentials } from './credentials.ts';
import { LAST_PREKEY_ID } from './device-keys.ts';
import type { Session } from './session.ts';
import type { Account, Device } from './state.ts';

/** The model of every device that version 0.1.0 registered. */
const BARE_MODEL = 'Lanyard';
const MODEL_PREFIX = `${BARE_MODEL} on `;
const MAX_HOST_LENGTH = 63;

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
  /** The label of the session cookies that Wire revokes when it deletes this device. */
  cookie: z.string().nullish(),
  mls_public_keys: z.record(z.string(), z.string()).nullish(),
});

/** Wire refuses a proof whose client id has leading zeros. Its apps add them for display. */
export function canonicalClientId(id: string): string {
  return id.toLowerCase().replace(/^0+(?=.)/, '');
}

/** Wire's word for a device. */
export type Client = z.infer<typeof clientSchema>;

/** The name of this machine's device in Wire. */
export function deviceName(): string {
  const host = hostname().split('.')[0]?.slice(0, MAX_HOST_LENGTH);
  return host ? MODEL_PREFIX + host : BARE_MODEL;
}

export function isLanyard({ model }: Client): boolean {
  return model === BARE_MODEL || Boolean(model?.startsWith(MODEL_PREFIX));
}

export function nameOf({ model, label, class: kind }: Client): string {
  const name = model === BARE_MODEL ? (label ?? model) : (model ?? label ?? kind);
  return escapeControls(name ?? 'Unnamed device');
}

export async function listClients(session: Session): Promise<Client[]> {
  return (await session.request('/clients')).json(z.array(clientSchema));
}

/** Also matches by public key, to find a device whose registration response was lost. */
export function findClient(clients: Client[], device: Device | undefined): Client | undefined {
  const keys = Object.entries(device?.publicKeys ?? {});
  return clients.find(
    ({ id, mls_public_keys }) =>
      id === device?.id || keys.some(([scheme, key]) => mls_public_keys?.[scheme] === key),
  );
}

/**
 * Registers a device, and returns its id. Wire derives the id from the prekey, so this also
 * replaces the fields of an existing device. Wire rejects an MLS key that it already has.
 */
export async function registerClient(
  session: Session,
  { owner, lastKey }: Device,
  fields: Pick<Client, 'type' | 'cookie' | 'mls_public_keys'>,
): Promise<string> {
  const client = {
    class: 'desktop',
    model: deviceName(),
    prekeys: [],
    lastkey: { id: LAST_PREKEY_ID, key: lastKey },
    ...fields,
  };
  const reply = await withCredentials(session, owner, (credentials) =>
    session.request('/clients', { json: { ...client, ...credentials } }),
  );
  return reply.json(clientSchema).id;
}

/** Labels a device from version 0.1.0 with the machine's name. Changing a label needs no login. */
export async function labelClient(session: Session, { id, model, label }: Client): Promise<void> {
  if (model !== BARE_MODEL || label) return;
  await session.request(`/clients/${id}`, { method: 'PUT', json: { label: deviceName() } });
}

export async function removeClient(session: Session, account: Account, id: string): Promise<void> {
  await withCredentials(session, account, ({ password }) =>
    session.request(`/clients/${id}`, { method: 'DELETE', json: { password } }),
  ).catch((error: unknown) => {
    if (labelOf(error) !== 'client-not-found') throw error;
  });
}
