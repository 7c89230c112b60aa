import { hash, pbkdf2, scrypt } from 'node:crypto';
import { setImmediate as pause } from 'node:timers/promises';
import { promisify } from 'node:util';
import { damaged, excessive } from './ber.ts';

/** A password in both encodings: UTF-8 for the newer schemes, UTF-16 for those of PKCS#12. */
export interface Password {
  bytes: Buffer;
  wide: Buffer;
}

interface Stretching {
  hash: string;
  salt: Buffer;
  rounds: number;
}

const MAX_ROUNDS = 2_000_000;
const MAX_ROUNDS_PER_FILE = 10_000_000;
const MAX_SALT_BYTES = 1024;
const MAX_SCRYPT_BYTES = 256 * 1024 * 1024;
const ROUNDS_BETWEEN_PAUSES = 5000;
const pkcs12Purposes = { key: 1, iv: 2, mac: 3 };

export function encodePassword(text: string): Password {
  return { bytes: Buffer.from(text), wide: Buffer.from(`${text}\0`, 'utf16le').swap16() };
}

/** Every encoding that another tool may have used for this password, most likely first. */
export function spellingsOf(text: string): Password[] {
  if (text === '') return [encodePassword(''), { bytes: Buffer.alloc(0), wide: Buffer.alloc(0) }];
  // OpenSSL before 1.1 widened each UTF-8 byte to 16 bits.
  const bytewise = encodePassword(Buffer.from(text).toString('latin1')).wide;
  const forms = new Set([text, text.normalize('NFC'), text.normalize('NFD')]);
  const spellings = [...forms].map(encodePassword);
  if (bytewise.equals(encodePassword(text).wide)) return spellings;
  return [...spellings, { bytes: Buffer.from(text), wide: bytewise }];
}

/** Derives keys from passwords for one file, and throws if the file demands too much work. */
export class KeyDerivation {
  private spent = 0;

  async pbkdf2(password: Password, how: Stretching, length: number): Promise<Buffer> {
    this.spend(how);
    return promisify(pbkdf2)(password.bytes, how.salt, how.rounds, length, how.hash);
  }

  async pbkdf1(password: Password, how: Stretching): Promise<Buffer> {
    return this.hashRepeatedly(Buffer.concat([password.bytes, how.salt]), how);
  }

  scrypt(
    password: Password,
    salt: Buffer,
    cost: { N: number; r: number; p: number },
    length: number,
  ): Promise<Buffer> {
    const work = cost.N * cost.r * cost.p;
    if (work * 128 > MAX_SCRYPT_BYTES) throw excessive('asks for over 256 MB to check a password');
    this.spend({ salt, rounds: Math.ceil(work / 2) });
    return new Promise((resolve, reject) => {
      scrypt(
        password.bytes,
        salt,
        length,
        { ...cost, maxmem: 2 * MAX_SCRYPT_BYTES },
        (error, key) => {
          if (error) reject(damaged(error.message));
          else resolve(key);
        },
      );
    });
  }

  /** The key derivation of RFC 7292, appendix B, which Node does not provide. */
  async pkcs12(
    password: Password,
    how: Stretching,
    purpose: keyof typeof pkcs12Purposes,
    length: number,
  ): Promise<Buffer> {
    const size = how.hash === 'sha384' || how.hash === 'sha512' ? 128 : 64;
    const repeated = (bytes: Buffer) =>
      bytes.length === 0 ? bytes : Buffer.alloc(Math.ceil(bytes.length / size) * size, bytes);
    const prefix = Buffer.alloc(size, pkcs12Purposes[purpose]);
    const input = Buffer.concat([repeated(how.salt), repeated(password.wide)]);

    let output = Buffer.alloc(0);
    while (output.length < length) {
      const digest = await this.hashRepeatedly(Buffer.concat([prefix, input]), how);
      output = Buffer.concat([output, digest]);
      for (let start = 0; start < input.length; start += size) {
        addPlusOne(input.subarray(start, start + size), repeated(digest));
      }
    }
    return output.subarray(0, length);
  }

  private async hashRepeatedly(input: Buffer, how: Stretching): Promise<Buffer> {
    this.spend(how);
    let digest = input;
    for (let round = 1; round <= how.rounds; round++) {
      digest = hash(how.hash, digest, 'buffer');
      // Yield to the event loop: in the app, this thread also serves the window.
      if (round % ROUNDS_BETWEEN_PAUSES === 0) await pause();
    }
    return digest;
  }

  private spend({ salt, rounds }: Omit<Stretching, 'hash'>): void {
    if (rounds < 1 || salt.length > MAX_SALT_BYTES)
      throw damaged('Impossible salt or iteration count');
    this.spent += rounds;
    if (rounds > MAX_ROUNDS || this.spent > MAX_ROUNDS_PER_FILE) {
      throw excessive('asks for millions of iterations to check a password');
    }
  }
}

/** Sets `block` to `block + addend + 1`, as big-endian numbers of one size. */
function addPlusOne(block: Buffer, addend: Buffer): void {
  let carry = 1;
  for (let index = block.length - 1; index >= 0; index--) {
    carry += block.readUInt8(index) + addend.readUInt8(index);
    block[index] = carry & 0xff;
    carry >>= 8;
  }
}
