import { Failure, messageOf } from '../../../../shared/failure.ts';
import {
  CERTIFICATE_FILE_LIMIT,
  MAX_CERTIFICATE_FILE_BYTES,
} from '../../../../shared/ipc/certificates.ts';
import {
  bytesOf,
  contentOf,
  isBits,
  isInteger,
  isOctets,
  isOid,
  isSequence,
  isTime,
  oidOf,
  partsOf,
  tagged,
} from '../asn1.ts';
import { damaged, decode, type Element, excessive } from '../ber.ts';
import type { Certificate } from '../certificate.ts';
import { oids } from '../oids.ts';
import { leafFirst } from '../order.ts';
import { type Block, blocksIn, isDer, MAX_BLOCKS } from './armour.ts';
import { Contents } from './contents.ts';
import { decryptionOf, pemDecryptionOf } from './decrypt.ts';
import { isJavaKeyStore, readJks } from './jks.ts';
import { readPkcs12 } from './pkcs12.ts';

export interface CertificateFile {
  /** For messages only: the format is found from the content. */
  name: string;
  bytes: Uint8Array;
  password?: string;
  /** A Java key store may give a key a password of its own. */
  keyPassword?: string;
}

/** Returns the certificates in a file of any format, leaf first. Throws if there are none. */
export async function readCertificates(file: CertificateFile): Promise<Certificate[]> {
  const contents = await readContents(file);
  if (contents.certificates.length === 0) throw noCertificate(file, contents);
  return leafFirst(contents.certificates);
}

export function noCertificate({ name }: CertificateFile, { keys, others }: Contents): Failure {
  const found = [...(keys.length > 0 ? ['a private key'] : []), ...others].join(' and ');
  return new Failure(
    'certificate.absent',
    `${name} holds ${found ? `${found}, but ` : ''}no certificate.`,
  );
}

export function readContents(file: CertificateFile): Promise<Contents> {
  return withFileName(file, async () => {
    if (file.bytes.length > MAX_CERTIFICATE_FILE_BYTES) {
      throw new Failure('input.too-large', `It is larger than ${CERTIFICATE_FILE_LIMIT}.`);
    }
    const bytes = Buffer.from(file.bytes);
    const contents = new Contents(file.password);
    if (isJavaKeyStore(bytes)) await readJks(bytes, contents);
    else if (isDer(bytes)) await readDer(bytes, contents);
    else await readText(bytes, contents);
    return contents;
  });
}

/** Runs `read`, and prefixes any error's message with the file name. */
export async function withFileName<T>(
  { name }: CertificateFile,
  read: () => Promise<T>,
): Promise<T> {
  try {
    return await read();
  } catch (error) {
    const { code, message, next, details } =
      error instanceof Failure ? error : damaged(messageOf(error));
    throw new Failure(code, `Cannot read ${name}. ${message}`, { next, details });
  }
}

async function readDer(bytes: Buffer, contents: Contents): Promise<void> {
  for (let rest = bytes, count = 1; isDer(rest); count++) {
    if (count > MAX_BLOCKS) throw excessive(`holds over ${MAX_BLOCKS} items`);
    const element = decode(rest);
    await readElement(element, contents);
    rest = rest.subarray(element.bytes.length);
  }
}

async function readText(bytes: Buffer, contents: Contents): Promise<void> {
  const blocks = blocksIn(bytes);
  if (blocks.length === 0) {
    const cause = bytes.toString().trim()
      ? 'It is not in any format for certificates or keys.'
      : 'It is empty.';
    throw new Failure('certificate.unrecognised', cause);
  }
  for (const block of blocks) await readBlock(block, contents);
}

async function readBlock({ label, bytes, encryption }: Block, contents: Contents): Promise<void> {
  if (encryption)
    contents.addKey({ open: pemDecryptionOf(encryption.cipher, encryption.iv, bytes) });
  else if (label.includes('SSH')) contents.others.add('an SSH key');
  else if (label.includes('PGP')) contents.others.add('a PGP key');
  else await readElement(decode(bytes), contents);
}

/** Detects the type from the ASN.1 structure, since labels and file names are often wrong. */
async function readElement(element: Element, contents: Contents): Promise<void> {
  const parts = partsOf(element);
  const [first, second, third] = parts;
  if (isSequence(first) && isSequence(second) && isBits(third)) {
    const signed = partsOf(first);
    if (signed.some(isTime)) contents.others.add('a revocation list (CRL)');
    else if (signed.length <= 4) contents.others.add('a certificate request (CSR)');
    else contents.addCertificate(bytesOf(element));
  } else if (isOid(first) && oidOf(first) === oids.signedData) {
    const certificates = tagged(partsOf(tagged(parts, 0)[0]), 0).filter(isSequence);
    for (const certificate of certificates) contents.addCertificate(bytesOf(certificate));
  } else if (isInteger(first) && isSequence(second) && !isOctets(third)) {
    await readPkcs12(parts, contents);
  } else if (isSequence(first) && isOctets(second)) {
    contents.addKey({ open: decryptionOf(first, contentOf(second), contents.derive) });
  } else if (parts.length === 2 && (isBits(second) || isInteger(second))) {
    contents.others.add('a public key');
  } else if (isInteger(first) && parts.length > 1) {
    contents.addKey({ open: () => Promise.resolve(bytesOf(element)) });
  } else {
    throw new Failure(
      'certificate.unrecognised',
      'It holds something that is neither a certificate nor a key.',
    );
  }
}
