import { hash } from 'node:crypto';
import { Failure } from '../../../../shared/failure.ts';
import { contentOf, partsOf } from '../asn1.ts';
import { damaged, decode, truncated } from '../ber.ts';
import type { Password } from '../key-derivation.ts';
import { type Contents, passwordFailure, tryPasswordEncodings } from './contents.ts';

const magic = { jks: 'feedfeed', jceks: 'cececece' };
const entryKinds = { key: 1, certificate: 2 };
const SHA1_BYTES = 20;
/** Java mixes these words into a store's checksum. */
const WHITENER = Buffer.from('Mighty Aphrodite');

const magicOf = (bytes: Buffer) => bytes.toString('hex', 0, 4);
const sha1 = (...parts: Buffer[]) => hash('sha1', Buffer.concat(parts), 'buffer');
const unterminated = ({ utf16 }: Password) => utf16.subarray(0, -2);

export const isJavaKeyStore = (bytes: Buffer) => Object.values(magic).includes(magicOf(bytes));

/** As with keytool, certificates can be read without a password. A given password is verified. */
export async function readJks(bytes: Buffer, contents: Contents): Promise<void> {
  if (magicOf(bytes) === magic.jceks) {
    throw new Failure(
      'certificate.unsupported',
      'It is a JCEKS key store, which Lanyard cannot read.',
      {
        next: 'Convert it: keytool -importkeystore -srckeystore FILE -srcstoretype JCEKS -destkeystore new.p12',
      },
    );
  }
  const input = new Cursor(bytes);
  input.take(4);
  const version = input.integer();
  if (version !== 1 && version !== 2) throw damaged(`JKS version ${version}`);
  const readCertificate = () => {
    if (version === 2) input.text();
    contents.addCertificate(input.take(input.integer()));
  };

  for (let entries = input.integer(); entries > 0; entries--) {
    const kind = input.integer();
    const alias = input.text();
    input.take(8);
    if (kind === entryKinds.key) {
      const encrypted = contentOf(partsOf(decode(input.take(input.integer())))[1]);
      contents.addKey({
        alias,
        open: (password) => Promise.resolve(unprotect(encrypted, password)),
      });
      for (let chain = input.integer(); chain > 0; chain--) readCertificate();
    } else if (kind === entryKinds.certificate) readCertificate();
    else throw damaged(`JKS entry of kind ${kind}`);
  }

  const body = bytes.subarray(0, input.position);
  const checksum = input.take(SHA1_BYTES);
  if (contents.password === undefined) return;
  const verified = await tryPasswordEncodings(contents.password, (password) =>
    Promise.resolve(sha1(unterminated(password), WHITENER, body).equals(checksum) || undefined),
  );
  if (!verified) throw passwordFailure(contents.password);
  contents.passwordVerified = true;
}

/** The layout is a salt, the key XORed with a keystream of chained SHA-1 hashes, and a checksum. */
function unprotect(encrypted: Buffer, password: Password): Buffer | undefined {
  const secret = unterminated(password);
  const key = Buffer.from(encrypted.subarray(SHA1_BYTES, -SHA1_BYTES));
  let stream = encrypted.subarray(0, SHA1_BYTES);
  for (const [index, byte] of key.entries()) {
    if (index % SHA1_BYTES === 0) stream = sha1(secret, stream);
    key[index] = byte ^ stream.readUInt8(index % SHA1_BYTES);
  }
  return sha1(secret, key).equals(encrypted.subarray(-SHA1_BYTES)) ? key : undefined;
}

class Cursor {
  position = 0;

  constructor(private readonly bytes: Buffer) {}

  take(length: number): Buffer {
    if (this.position + length > this.bytes.length)
      throw truncated('A JKS entry runs past the end');
    this.position += length;
    return this.bytes.subarray(this.position - length, this.position);
  }

  integer(): number {
    return this.take(4).readUInt32BE();
  }

  text(): string {
    return this.take(this.take(2).readUInt16BE()).toString();
  }
}
