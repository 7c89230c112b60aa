import { createPrivateKey, createPublicKey, type KeyObject } from 'node:crypto';
import { Failure } from '../../../../shared/failure.ts';
import { withSpacesHint } from '../../../../shared/text/spaces-hint.ts';
import {
  bytesOf,
  der,
  guardParse,
  isOctets,
  isOid,
  isSequence,
  oidOf,
  partsOf,
  tagged,
  unsupported,
} from '../asn1.ts';
import { decode } from '../ber.ts';
import type { Certificate } from '../certificate.ts';
import { keyMatches, keyToPem, keyTypeOf } from '../keys.ts';
import { oids } from '../oids.ts';
import { chainOf, leafFirst } from '../order.ts';
import {
  type Contents,
  passwordFailure,
  type StoredKey,
  tryPasswordEncodings,
} from './contents.ts';
import { type CertificateFile, noCertificate, readContents, withFileName } from './read.ts';

export interface FoundIdentity {
  /** Its name in a key store. */
  alias?: string;
  key: string;
  chain: string[];
}

const RSA_KEY_PARTS = 9;
/** The algorithms and curves that both runtimes support. Electron reports others as damaged. */
const supported = new Set<string>([
  oids.rsa,
  oids.ellipticCurve,
  oids.p256,
  oids.p384,
  oids.p521,
  oids.ed25519,
]);

/** Pairs the keys in the files with their certificates. Throws if there is no pair. */
export async function readIdentities(
  files: [CertificateFile, ...CertificateFile[]],
): Promise<FoundIdentity[]> {
  const [main] = files;
  const mainContents = await readContents(main);
  const read = [{ file: main, contents: mainContents }];
  for (const file of files.slice(1)) read.push({ file, contents: await readContents(file) });

  const certificates = leafFirst(read.flatMap(({ contents }) => contents.certificates));
  const [leaf] = certificates;
  if (!leaf) throw noCertificate(main, mainContents);

  const keys = new Map<string, string | undefined>();
  for (const { file, contents } of read) {
    for (const stored of contents.keys) {
      keys.set(await withFileName(file, () => openKey(stored, file, contents)), stored.alias);
    }
  }
  if (keys.size === 0) {
    const names = files.map(({ name }) => name).join(' or ');
    throw new Failure('certificate.key-absent', `There is no private key in ${names}.`);
  }

  const publicKeys = certificates.map((certificate) => ({
    certificate,
    publicKey: certificate.publicKey,
  }));
  const identities = [...keys].flatMap(([key, alias]) => {
    const own = createPublicKey(key);
    return publicKeys
      .filter(
        ({ publicKey }) =>
          publicKey?.asymmetricKeyType === own.asymmetricKeyType && publicKey?.equals(own),
      )
      .filter((each) => keyMatches(key, each))
      .map(({ certificate }) => ({ alias, key, chain: pemChain(certificate, certificates) }));
  });
  if (identities.length === 0) {
    throw new Failure(
      'certificate.key-mismatch',
      `The private key does not match the certificate of “${leaf.name}”.`,
    );
  }
  return identities;
}

function pemChain(leaf: Certificate, others: Certificate[]): string[] {
  return chainOf(leaf, others).map(({ pem }) => pem);
}

async function openKey(
  stored: StoredKey,
  file: CertificateFile,
  contents: Contents,
): Promise<string> {
  const passwords = new Set([file.keyPassword ?? file.password, file.password]);
  for (const password of passwords) {
    const bytes = await tryPasswordEncodings(password, stored.open);
    if (bytes) return keyToPem(parseKey(bytes));
  }
  if (file.keyPassword !== undefined) {
    throw new Failure(
      'certificate.wrong-password',
      withSpacesHint("The key's password is wrong.", file.keyPassword),
    );
  }
  if (!contents.passwordVerified) throw passwordFailure(file.password);
  const key = stored.alias === undefined ? 'Its key' : `Its key “${stored.alias}”`;
  throw new Failure('certificate.key-password-needed', `${key} has a password of its own.`);
}

function parseKey(bytes: Buffer): KeyObject {
  const otherKind = () => unsupported('a key that is not RSA, P-256, P-384, P-521 or Ed25519');
  const parts = partsOf(decode(bytes));
  const [, second, third] = parts;
  const identifiers = (isSequence(second) ? partsOf(second) : tagged(parts, 0)).filter(isOid);
  if (!identifiers.every((each) => supported.has(oidOf(each)))) throw otherKind();

  let input: { key: Buffer; type: 'pkcs8' | 'sec1' | 'pkcs1' };
  if (isSequence(second)) {
    // Drop Windows' attributes and the version 2 public key: each breaks one of the runtimes.
    input = { key: der.sequence(der.integer(0), bytesOf(second), bytesOf(third)), type: 'pkcs8' };
  } else if (isOctets(second)) input = { key: bytes, type: 'sec1' };
  else if (parts.length >= RSA_KEY_PARTS) input = { key: bytes, type: 'pkcs1' };
  else throw otherKind();

  const key = guardParse(() => createPrivateKey({ ...input, format: 'der' }));
  if (!keyTypeOf(key)) throw otherKind();
  return key;
}
