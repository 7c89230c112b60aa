import { hash, pbkdf2, scrypt } from 'node:crypto';
import { setImmediate as pause } from 'node:timers/promises';
import { promisify } from 'node:util';
import { damaged, excessive } from './ber.ts';

/** A password in both encodings: UTF-8 for the newer schemes, UTF-16 for those of PKCS#12. */
export interface Password {
  bytes: Buffer;
  utf16: Buffer;
}

interface KdfParams {
  hash: string;
  salt: Buffer;
  rounds: number;
}

const MAX_ROUNDS = 2_000_000;
const MAX_ROUNDS_PER_FILE = 10_000_000;
const MAX_SALT_BYTES = 1024;
const MAX_DIGEST_BYTES = 64;
const MAX_SCRYPT_BYTES = 256 * 1024 * 1024;
const ROUNDS_BETWEEN_PAUSES = 5000;
const pkcs12Purposes = { key: 1, iv: 2, mac: 3 };

export function encodePassword(text: string): Password {
  return { bytes: Buffer.from(text), utf16: Buffer.from(`${text}\0`, 'utf16le').swap16() };
}

/** Every encoding that another tool may have used for this password, most likely first. */
export function passwordEncodings(text: string): Password[] {
  if (text === '') return [encodePassword(''), { bytes: Buffer.alloc(0), utf16: Buffer.alloc(0) }];
  // OpenSSL before 1.1 widened each UTF-8 byte to 16 bits.
  const bytewise = encodePassword(Buffer.from(text).toString('latin1')).utf16;
  const forms = new Set([text, text.normalize('NFC'), text.normalize('NFD')]);
  const encodings = [...forms].map(encodePassword);
  if (bytewise.equals(encodePassword(text).utf16)) return encodings;
  return [...encodings, { bytes: Buffer.from(text), utf16: bytewise }];
}

/** Derives keys from passwords for one file, and throws if the file demands too much work. */
export class KeyDerivation {
  private totalRounds = 0;

  async pbkdf2(password: Password, params: KdfParams, length: number): Promise<Buffer> {
    // PBKDF2 repeats all its rounds for each block of a long key.
    for (let done = 0; done < length; done += MAX_DIGEST_BYTES) this.chargeRounds(params);
    return promisify(pbkdf2)(password.bytes, params.salt, params.rounds, length, params.hash);
  }

  async pbkdf1(password: Password, params: KdfParams): Promise<Buffer> {
    return this.hashRepeatedly(Buffer.concat([password.bytes, params.salt]), params);
  }

  scrypt(
    password: Password,
    salt: Buffer,
    cost: { N: number; r: number; p: number },
    length: number,
  ): Promise<Buffer> {
    const work = cost.N * cost.r * cost.p;
    if (work * 128 > MAX_SCRYPT_BYTES) throw excessive('asks for over 256 MB to check a password');
    this.chargeRounds({ salt, rounds: Math.ceil(work / 2) });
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
    params: KdfParams,
    purpose: keyof typeof pkcs12Purposes,
    length: number,
  ): Promise<Buffer> {
    const size = params.hash === 'sha384' || params.hash === 'sha512' ? 128 : 64;
    const repeated = (bytes: Buffer) =>
      bytes.length === 0 ? bytes : Buffer.alloc(Math.ceil(bytes.length / size) * size, bytes);
    const prefix = Buffer.alloc(size, pkcs12Purposes[purpose]);
    const input = Buffer.concat([repeated(params.salt), repeated(password.utf16)]);

    let output = Buffer.alloc(0);
    while (output.length < length) {
      const digest = await this.hashRepeatedly(Buffer.concat([prefix, input]), params);
      output = Buffer.concat([output, digest]);
      for (let start = 0; start < input.length; start += size) {
        addPlusOne(input.subarray(start, start + size), repeated(digest));
      }
    }
    return output.subarray(0, length);
  }

  private async hashRepeatedly(input: Buffer, params: KdfParams): Promise<Buffer> {
    this.chargeRounds(params);
    let digest = input;
    for (let round = 1; round <= params.rounds; round++) {
      digest = hash(params.hash, digest, 'buffer');
      // Yield to the event loop: in the app, this thread also serves the window.
      if (round % ROUNDS_BETWEEN_PAUSES === 0) await pause();
    }
    return digest;
  }

  private chargeRounds({ salt, rounds }: Omit<KdfParams, 'hash'>): void {
    if (rounds < 1 || salt.length > MAX_SALT_BYTES)
      throw damaged('Impossible salt or iteration count');
    this.totalRounds += rounds;
    if (rounds > MAX_ROUNDS || this.totalRounds > MAX_ROUNDS_PER_FILE) {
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
