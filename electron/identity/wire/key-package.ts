import { decodeKeyPackage, encodeKeyPackageTBS } from 'ts-mls/keyPackage.js';
import { encodeLeafNodeTBS } from 'ts-mls/leafNode.js';
import type { ContactId } from '../../../shared/model/contacts.ts';
import { type Credential, credentialOf, type Signed, UNREADABLE } from './leaf-node.ts';

/** Reads a device's credential from an MLS key package (RFC 9420, section 10). */
export function readCredential(bytes: Buffer, owner: ContactId, deviceId: string): Credential {
  try {
    const [keyPackage, length] = decodeKeyPackage(new Uint8Array(bytes), 0) ?? [];
    if (!keyPackage || length !== bytes.length) return UNREADABLE;
    const { leafNode } = keyPackage;
    const signed: Signed[] = [
      ['KeyPackageTBS', encodeKeyPackageTBS(keyPackage), keyPackage.signature],
      ['LeafNodeTBS', encodeLeafNodeTBS(leafNode), leafNode.signature],
    ];
    return credentialOf(leafNode, signed, owner, deviceId);
  } catch {
    return UNREADABLE;
  }
}
