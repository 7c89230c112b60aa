import { createHmac, hash } from 'node:crypto';
import { contentOf, isInteger, numberOf, oidOf, partsOf, unsupported } from '../asn1.ts';
import { damaged, type Element } from '../ber.ts';
import type { KeyDerivation, Password } from '../key-derivation.ts';
import { oids } from '../oids.ts';
import { hashes } from '../signature.ts';
import { deriveKey, hmacHashes } from './decrypt.ts';

/** With a shorter key, a wrong password or an altered file could pass by chance. */
const MIN_KEY_BYTES = 20;
const MAX_KEY_BYTES = 512;

interface MacScheme {
  hashName: string;
  keyFor: (password: Password) => Promise<Buffer>;
}

/** Returns a function that tells whether a password gives the MAC in a PKCS#12 file's MacData. */
export function macCheckOf(macData: Element, data: Buffer, derive: KeyDerivation) {
  const [digestInfo, salt, rounds] = partsOf(macData);
  const [identifier, expected] = partsOf(digestInfo);
  const [algorithm, parameters] = partsOf(identifier);
  const oid = oidOf(algorithm);
  const { hashName, keyFor } =
    oid === oids.pbmac1 ? pbmac1(parameters, derive) : classicMac(oid, salt, rounds, derive);
  return async (password: Password) => {
    const mac = createHmac(hashName, await keyFor(password)).update(data);
    return mac.digest().equals(contentOf(expected));
  };
}

/** RFC 7292, section 5.1. */
function classicMac(
  oid: string,
  salt: Element | undefined,
  rounds: Element | undefined,
  derive: KeyDerivation,
): MacScheme {
  const hashName = hashes[oid];
  if (!hashName) throw unknownMac(oid);
  const params = { hash: hashName, salt: contentOf(salt), rounds: rounds ? numberOf(rounds) : 1 };
  const length = hash(hashName, '', 'buffer').length;
  return { hashName, keyFor: (password) => derive.pkcs12(password, params, 'mac', length) };
}

/** RFC 9579. It has its own salt and iteration count, and ignores those of the MacData. */
function pbmac1(parameters: Element | undefined, derive: KeyDerivation): MacScheme {
  const [derivation, scheme] = partsOf(parameters);
  const oid = oidOf(partsOf(scheme)[0]);
  const hashName = hmacHashes[oid];
  if (!hashName) throw unknownMac(oid);

  // The key length follows the one cost of PBKDF2, or the three of scrypt.
  const [method, derivationParameters] = partsOf(derivation);
  const numbers = partsOf(derivationParameters).filter(isInteger).map(numberOf);
  const length = numbers[oidOf(method) === oids.scrypt ? 3 : 1] ?? 0;
  if (length < MIN_KEY_BYTES || length > MAX_KEY_BYTES) {
    throw damaged(
      `The key of its integrity check must have ${MIN_KEY_BYTES} to ${MAX_KEY_BYTES} bytes`,
    );
  }
  return { hashName, keyFor: (password) => deriveKey(derivation, password, length, derive) };
}

function unknownMac(oid: string) {
  const next = 'Export it again with SHA-256 for its integrity check (MAC), or as PEM.';
  return unsupported(`the integrity check ${oid}`, next);
}
