import { hash } from 'node:crypto';
import { join } from 'node:path';
import * as z from 'zod';
import { Failure } from '../../../shared/failure.ts';
import type { ContactDevice, ContactId } from '../../../shared/model/contacts.ts';
import { canonicalClientId } from '../../identity/wire/clients.ts';
import {
  claimKeyPackages,
  fetchGroupInfo,
  type ListedDevice,
} from '../../identity/wire/directory.ts';
import { readGroupInfo } from '../../identity/wire/group-info.ts';
import { readCredential } from '../../identity/wire/key-package.ts';
import type { Credential } from '../../identity/wire/leaf-node.ts';
import type { Session } from '../../identity/wire/session.ts';
import { Stored } from '../../platform/stored.ts';

const claimedSchema = z.object({
  at: z.string(),
  /** The contact's devices at the time of the claim. */
  deviceIds: z.array(z.string()),
  packages: z.array(z.object({ client: z.string(), key_package: z.string() })),
});

type Claimed = z.infer<typeof claimedSchema>;

/** A device's credential, or why there is none to check. */
type Found = (Credential & Pick<ContactDevice, 'source'>) | { missing: string };

interface Query {
  contact: ContactId;
  listed: ListedDevice[];
  isForeign: boolean;
  suite: number;
  refresh: boolean;
  isVerified(credential: Credential): Promise<boolean>;
}

/**
 * Reads credentials from the conversation with the contact first. Claiming uses up one key package
 * per device, so it is done only if the conversation is not enough, and is cached until `refresh`.
 */
export async function findCredentials(session: Session, query: Query) {
  const { contact, listed, isForeign, suite, refresh } = query;
  const deviceIds = listed.map(({ id }) => id);
  const groupInfo = await fetchGroupInfo(session, contact);
  const members = groupInfo && readGroupInfo(groupInfo, contact);
  const memberOf = (id: string) => members?.get(canonicalClientId(id));
  const hasCertificate = (id: string) => Boolean(memberOf(id)?.chain.length);
  const isVerified = async (id: string) => {
    const member = memberOf(id);
    return member !== undefined && query.isVerified(member);
  };
  // If a certificate in the conversation fails verification, a key package may have a newer one.
  const isEnough =
    deviceIds.some(hasCertificate) &&
    (!refresh || (await Promise.all(deviceIds.map(isVerified))).every(Boolean));

  const file = claimedFile(session.context.folder, contact);
  const claimed = await (isEnough
    ? file.read()
    : file.update(async (cached) => {
        if (cached && !refresh) return cached;
        const packages = await claimKeyPackages(session, contact, suite);
        return { at: new Date().toISOString(), deviceIds, packages };
      }));
  // Wire lists no devices, and gives no error, for a backend that it cannot reach.
  if (isForeign && deviceIds.length === 0 && claimed?.deviceIds.length) {
    throw new Failure('wire.unavailable', `${contact.domain} listed none of their devices.`, {
      next: 'It may be unreachable, so try again later. If they removed all their devices, refresh.',
    });
  }

  const results = listed.map((device) => ({
    device,
    found: choose(device.id, contact, memberOf(device.id), claimed),
  }));
  const isLive = results.every(({ found }) => 'source' in found && found.source === 'conversation');
  return { results, fetchedAt: (isLive ? undefined : claimed?.at) ?? new Date().toISOString() };
}

/** Prefers the newer certificate, so that a stale one never hides its replacement. */
function choose(id: string, contact: ContactId, member?: Credential, claimed?: Claimed): Found {
  const encoded = claimed?.packages.find(({ client }) => client === id)?.key_package;
  const published =
    encoded === undefined ? undefined : readCredential(Buffer.from(encoded, 'base64'), contact, id);
  const issuedAt = ({ chain }: Credential) => +(chain[0]?.notBefore ?? 0);
  if (published && (!member || issuedAt(published) > issuedAt(member))) {
    return { ...published, source: 'key-package' };
  }
  if (member) return { ...member, source: 'conversation' };
  if (!claimed)
    return { missing: 'It is not in your conversation with them. Refresh to check it.' };
  return {
    missing: claimed.deviceIds.includes(id)
      ? 'It had published nothing to check. It may have been offline for a long time, or may not read messages.'
      : 'It was added after the certificates were fetched. Refresh to check it.',
  };
}

function claimedFile(folder: string, { id, domain }: ContactId) {
  const name = hash('sha256', `${id}@${domain}`.toLowerCase()).slice(0, 32);
  return new Stored(join(folder, 'contacts', `${name}.json`), claimedSchema);
}
