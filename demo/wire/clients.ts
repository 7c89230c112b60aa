import { createHash } from 'node:crypto';
import * as z from 'zod';
import { json, type Request, type Routes } from '../http.ts';
import type { User } from '../users.ts';
import { isValidPrekey } from './prekeys.ts';
import { badCredentials, type Sessions } from './sessions.ts';
import { bodyOf, codeField, passwordField, refuse, type WireState } from './state.ts';

const prekey = z.object({ id: z.int(), key: z.string() }).refine(isValidPrekey, 'Invalid prekey');

const mlsKeys = z
  .partialRecord(
    z.enum([
      'ed25519',
      'ecdsa_secp256r1_sha256',
      'ecdsa_secp384r1_sha384',
      'ecdsa_secp521r1_sha512',
    ]),
    z.base64(),
  )
  .default({});

const newClient = z.object({
  type: z.enum(['permanent', 'temporary']),
  prekeys: z.array(prekey),
  lastkey: prekey.refine(({ id }) => id === 65535, 'Invalid last prekey ID'),
  class: z.enum(['desktop', 'phone', 'tablet']).nullish(),
  label: z.string().nullish(),
  model: z.string().nullish(),
  cookie: z.string().nullish(),
  password: passwordField.nullish(),
  verification_code: codeField.nullish(),
  mls_public_keys: mlsKeys,
});

/** A device, as `GET /clients` shows it. */
export interface Client {
  id: string;
  type: 'permanent' | 'temporary';
  time: string;
  class?: string | null;
  label?: string | null;
  model?: string | null;
  /** The label of the session cookies that are revoked when the device is deleted. */
  cookie?: string | null;
  mls_public_keys: z.infer<typeof mlsKeys>;
}

function checkPassword(user: User, password: string | null | undefined): void {
  if (user.singleSignOn) return;
  if (!password) throw refuse(403, 'missing-auth', 'Re-authentication via password required');
  if (password !== user.password) throw badCredentials();
}

/** Each scheme's key can be written once; even the same key again is refused. */
function withKeys(current: Client['mls_public_keys'], added: Client['mls_public_keys']) {
  if (Object.keys(added).some((scheme) => scheme in current)) {
    throw refuse(400, 'mls-duplicate-public-key', 'MLS public key for the scheme already exists');
  }
  return { ...current, ...added };
}

export function createClients({ settings, mail, now }: WireState, sessions: Sessions) {
  const byUser = new Map<string, Map<string, Client>>();

  /** The user's devices by id. Tests may change the map. */
  function clientsOf(user: User): Map<string, Client> {
    const clients = byUser.get(user.id) ?? new Map<string, Client>();
    byUser.set(user.id, clients);
    return clients;
  }

  function find(request: Request, id: string) {
    const user = sessions.authenticate(request);
    const client = clientsOf(user).get(id);
    if (!client) throw refuse(404, 'client-not-found', 'Client not found');
    return { user, client };
  }

  /** Deletes a device, as when its owner removes it in a Wire app. */
  function deleteClient(user: User, id: string): void {
    const cookie = clientsOf(user).get(id)?.cookie;
    if (cookie) sessions.revokeCookies(user, ({ label }) => label === cookie);
    clientsOf(user).delete(id);
  }

  function register(request: Request) {
    const user = sessions.authenticate(request);
    const body = bodyOf(request, newClient);
    const clients = clientsOf(user);
    const id = createHash('sha256')
      .update(body.lastkey.key)
      .digest()
      .readBigUInt64BE()
      .toString(16);
    const existing = clients.get(id);
    const sameTypeClients = existing
      ? []
      : [...clients.values()].filter(({ type }) => type === body.type);

    sessions.checkSecondFactor(user, body.verification_code);
    if (sameTypeClients.length > 0) checkPassword(user, body.password);
    if (body.type === 'permanent' && sameTypeClients.length >= settings.maxPermanentClients) {
      throw refuse(403, 'too-many-clients', 'Too many clients');
    }
    const client: Client = {
      id,
      type: body.type,
      time: new Date(now()).toISOString(),
      class: body.class,
      label: body.label,
      model: body.model,
      cookie: body.cookie,
      mls_public_keys: withKeys(existing?.mls_public_keys ?? {}, body.mls_public_keys),
    };
    // Re-registering a device sends the same email as adding a new one.
    if (clients.size > (existing ? 1 : 0)) mail.push({ to: user.email, subject: 'New device' });
    if (body.type === 'temporary')
      for (const other of sameTypeClients) deleteClient(user, other.id);
    clients.set(id, client);
    return json(201, client, { location: id });
  }

  const routes: Routes = {
    'POST /clients': register,
    'GET /clients': (request) => json(200, [...clientsOf(sessions.authenticate(request)).values()]),
    'PUT /clients/:id': (request, id) => {
      const { client } = find(request, id);
      client.label =
        bodyOf(request, z.object({ label: z.string().nullish() })).label ?? client.label;
      return { status: 200 };
    },
    'DELETE /clients/:id': (request, id) => {
      const { user, client } = find(request, id);
      const { password } = bodyOf(request, z.object({ password: passwordField.nullish() }));
      if (client.type === 'permanent') checkPassword(user, password);
      deleteClient(user, id);
      return { status: 200 };
    },
  };

  return { routes, clientsOf, deleteClient };
}
