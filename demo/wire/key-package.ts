import { createECDH, createHash, createPublicKey, randomBytes, sign } from 'node:crypto';
import { X509Certificate, type KeyObject } from 'node:crypto';
import { DAY, type KeyType } from '../authority.ts';

const MLS_1_0 = 1;
const CREDENTIAL = { basic: 1, x509: 2 };
const LEAF_SOURCE = { keyPackage: 1, update: 2, commit: 3 };
const NODE = { blank: Buffer.of(0), leaf: Buffer.of(1, 1) };
const RATCHET_TREE = 2;

export interface Suite {
  id: number;
  keyType: KeyType;
  hash: string;
}

/** The cipher suites of Wire's teams. */
export const SUITES: Suite[] = [
  { id: 1, keyType: 'Ed25519', hash: 'sha256' },
  { id: 2, keyType: 'P-256', hash: 'sha256' },
  { id: 5, keyType: 'P-521', hash: 'sha512' },
  { id: 7, keyType: 'P-384', hash: 'sha384' },
  { id: 0xf031, keyType: 'Ed25519', hash: 'sha256' },
];

export interface KeyPackageContents {
  suite: Suite;
  /** The device's private key. */
  key: KeyObject;
  /** A chain in PEM, leaf first, or the text of a basic credential. */
  credential: string[] | string;
  /** Makes this signature invalid. */
  invalidSignature?: 'LeafNodeTBS' | 'KeyPackageTBS';
}

/** A new KeyPackage (RFC 9420, section 10) and its reference (section 5.2). */
export function makeKeyPackage(contents: KeyPackageContents) {
  const { suite } = contents;
  const bytes = signed(contents, 'KeyPackageTBS', [
    uint16(MLS_1_0),
    uint16(suite.id),
    vector(newEncryptionKey(suite)),
    leafNode(contents, keyPackageSource()),
    vector(),
  ]);
  const reference = createHash(suite.hash).update(labelled('KeyPackage Reference', bytes)).digest();
  return { bytes, reference };
}

/**
 * A GroupInfo with its ratchet tree (section 12.4.3). The first member signs it. The leaves come
 * from a commit, a key package and an update in turn. Its hashes and its tag are random.
 */
export function makeGroupInfo(members: [KeyPackageContents, ...KeyPackageContents[]]): Buffer {
  const [first] = members;
  const digest = () => vector(createHash(first.suite.hash).update(randomBytes(32)).digest());
  const groupId = vector(randomBytes(32));
  const nodes = members.flatMap((member, index) => {
    const position = [groupId, uint32(index)];
    const leaf =
      index % 3 === 1
        ? leafNode(member, keyPackageSource())
        : index % 3 === 0
          ? leafNode(member, [Buffer.of(LEAF_SOURCE.commit), digest()], position)
          : leafNode(member, [Buffer.of(LEAF_SOURCE.update)], position);
    return [...(index > 0 ? [NODE.blank] : []), NODE.leaf, leaf];
  });
  const epoch = Buffer.concat([uint32(0), uint32(members.length)]);
  const context = [
    uint16(MLS_1_0),
    uint16(first.suite.id),
    groupId,
    epoch,
    digest(),
    digest(),
    vector(),
  ];
  const extensions = vector(uint16(RATCHET_TREE), vector(vector(...nodes)));
  return signed(first, 'GroupInfoTBS', [...context, extensions, digest(), uint32(0)]);
}

function keyPackageSource(): Buffer[] {
  return [
    Buffer.of(LEAF_SOURCE.keyPackage),
    seconds(Date.now() - DAY),
    seconds(Date.now() + 83 * DAY),
  ];
}

/** Section 7.2. Unless it is from a key package, its signature also covers its `position`. */
function leafNode(contents: KeyPackageContents, source: Buffer[], position: Buffer[] = []): Buffer {
  const { suite, key, credential } = contents;
  const capabilities = [[MLS_1_0], SUITES.map(({ id }) => id), [], [], Object.values(CREDENTIAL)];
  const fields = [
    vector(newEncryptionKey(suite)),
    vector(rawKey(createPublicKey(key))),
    encodeCredential(credential),
    ...capabilities.map((list) => vector(...list.map(uint16))),
    ...source,
    vector(),
  ];
  return signed(contents, 'LeafNodeTBS', fields, position);
}

function signed(
  { suite, key, invalidSignature }: KeyPackageContents,
  label: string,
  fields: Buffer[],
  implied: Buffer[] = [],
): Buffer {
  const content =
    label === invalidSignature ? Buffer.of(0) : Buffer.concat([...fields, ...implied]);
  const signature = sign(
    suite.keyType === 'Ed25519' ? null : suite.hash,
    labelled(label, content),
    key,
  );
  return Buffer.concat([...fields, vector(signature)]);
}

function encodeCredential(credential: string[] | string): Buffer {
  if (typeof credential === 'string') {
    return Buffer.concat([uint16(CREDENTIAL.basic), vector(Buffer.from(credential))]);
  }
  const certificates = credential.map((pem) => vector(new X509Certificate(pem).raw));
  return Buffer.concat([uint16(CREDENTIAL.x509), vector(...certificates)]);
}

function newEncryptionKey({ keyType }: Suite): Buffer {
  // Any 32 bytes are an X25519 public key.
  if (keyType === 'Ed25519') return randomBytes(32);
  const curve = keyType === 'P-256' ? 'prime256v1' : `secp${keyType.slice(2)}r1`;
  return createECDH(curve).generateKeys();
}

/** The bare key of an Edwards curve, or an uncompressed point. */
function rawKey(key: KeyObject): Buffer {
  const { x = '', y } = key.export({ format: 'jwk' });
  const bytes = (text: string) => Buffer.from(text, 'base64url');
  return y ? Buffer.concat([Buffer.of(4), bytes(x), bytes(y)]) : bytes(x);
}

function labelled(label: string, content: Buffer): Buffer {
  return Buffer.concat([vector(Buffer.from(`MLS 1.0 ${label}`)), vector(content)]);
}

/** Prefixes the length in its shortest form (section 2.1.2). */
function vector(...parts: Buffer[]): Buffer {
  const content = Buffer.concat(parts);
  const { length } = content;
  if (length < 64) return Buffer.concat([Buffer.of(length), content]);
  return Buffer.concat([
    length < 0x4000 ? uint16(0x4000 + length) : uint32(0x8000_0000 + length),
    content,
  ]);
}

function uint16(value: number): Buffer {
  const bytes = Buffer.alloc(2);
  bytes.writeUInt16BE(value);
  return bytes;
}

function uint32(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

function seconds(time: number): Buffer {
  const bytes = Buffer.alloc(8);
  bytes.writeBigUInt64BE(BigInt(Math.floor(time / 1000)));
  return bytes;
}
