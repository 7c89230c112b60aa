import { join } from 'node:path';
import * as z from 'zod';
import { StoredObject } from '../../platform/stored.ts';

const accountSchema = z.object({
  id: z.guid(),
  domain: z.string(),
  name: z.string(),
  handle: z.string().optional(),
  email: z.string().optional(),
  team: z.string().optional(),
  /** Such an account has no password at Wire. */
  singleSignOn: z.boolean(),
});

const deviceSchema = z.object({
  owner: accountSchema,
  /** The last-resort prekey, from which Wire derives the id. */
  lastKey: z.string(),
  /** Where the vault holds its private key. */
  keyName: z.string(),
  /** As Wire lists it, by signature scheme. */
  publicKeys: z.record(z.string(), z.string()),
  /** Absent until Wire is known to have registered it. */
  id: z.string().optional(),
});

const stateSchema = z.object({
  /** The account that signed in last. */
  account: accountSchema.optional(),
  signedIn: z.boolean().optional(),
  /** The former session was deleted locally, but the logout request to Wire failed. */
  signOutUnconfirmed: z.boolean().optional(),
  /** The last session cookie's label, which a linked device refers to. The next login reuses it. */
  cookieLabel: z.string().optional(),
  /** The last device that was found to have been removed from Wire. */
  removedDeviceId: z.string().optional(),
  /** The SHA-256 of the last certificate whose revocation ended the session. */
  signedOutFor: z.string().optional(),
  ssoCode: z.string().optional(),
  device: deviceSchema.optional(),
  /**
   * Present while the team requires a certificate: when that was first seen, and the grace period.
   */
  requirement: z.object({ since: z.number(), graceMs: z.number() }).optional(),
  /** The authority that issued the last certificate, so that revoking it needs no sign-in. */
  directory: z.string().optional(),
  /** The End-to-End Identity root, as PEM. Contacts' certificates must chain to it. */
  root: z.string().optional(),
});

export type Account = z.infer<typeof accountSchema>;
export type Device = z.infer<typeof deviceSchema>;
export type WireState = StoredObject<z.infer<typeof stateSchema>>;

/** A profile's stored Wire state. It holds no secrets. */
export function wireState(folder: string): WireState {
  return new StoredObject(join(folder, 'wire.json'), stateSchema);
}

export function isSameUser(one: Account, other: Account): boolean {
  return one.id === other.id && one.domain === other.domain;
}

export function describeAccount({ name, handle, domain }: Account): string {
  return handle ? `${name} (${handle}@${domain})` : name;
}
