import { decodeGroupInfo, ratchetTreeFromExtension } from 'ts-mls/groupInfo.js';
import { encodeLeafNodeTBS, type LeafNode } from 'ts-mls/leafNode.js';
import type { ContactId } from '../../../shared/model/contacts.ts';
import { Certificate } from '../x509/certificate.ts';
import { wireIdentityOf } from '../x509/wire-identity.ts';
import { canonicalClientId } from './clients.ts';
import { type Credential, credentialOf, isOwner } from './leaf-node.ts';

/** Far more than two users' devices need. */
const MAX_GROUP_INFO_BYTES = 1_000_000;
const BASIC_IDENTITY = /^([\da-f-]{36}):([\da-f]{1,16})@(.+)$/;

/**
 * Returns the credentials of `owner`'s devices in a GroupInfo (RFC 9420, section 12.4.3), by device
 * id, or an empty map if it is unreadable. The group's signature is not checked, since each leaf is
 * signed by its own device.
 */
export function readGroupInfo(bytes: Buffer, owner: ContactId): Map<string, Credential> {
  const found = new Map<string, Credential>();
  if (bytes.length > MAX_GROUP_INFO_BYTES) return found;
  try {
    const [info] = decodeGroupInfo(new Uint8Array(bytes), 0) ?? [];
    if (!info) return found;
    const { groupId } = info.groupContext;
    for (const [index, node] of (ratchetTreeFromExtension(info) ?? []).entries()) {
      if (node?.nodeType !== 'leaf') continue;
      const { leaf } = node;
      const named = identityOf(leaf);
      if (!named || !isOwner(named, owner)) continue;
      // Leaves are the tree's even nodes.
      const content = encodeLeafNodeTBS(
        leaf.leafNodeSource === 'key_package' ? leaf : { ...leaf, groupId, leafIndex: index / 2 },
      );
      const id = canonicalClientId(named.deviceId);
      found.set(id, credentialOf(leaf, [['LeafNodeTBS', content, leaf.signature]], owner, id));
    }
    return found;
  } catch {
    return new Map();
  }
}

function identityOf({ credential }: LeafNode) {
  if (credential.credentialType === 'x509') {
    const [der] = credential.certificates;
    return der && wireIdentityOf(Certificate.fromDer(der));
  }
  const [, userId, deviceId, domain] =
    BASIC_IDENTITY.exec(Buffer.from(credential.identity).toString()) ?? [];
  return userId && deviceId && domain ? { userId, deviceId, domain } : undefined;
}
