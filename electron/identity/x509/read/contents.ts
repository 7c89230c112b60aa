import type { Extension } from '@peculiar/asn1-x509';
import { Failure } from '../../../../shared/failure.ts';
import { withSpacesHint } from '../../../../shared/text/spaces-hint.ts';
import { weightOf } from '../asn1.ts';
import { decode, excessive } from '../ber.ts';
import { Certificate, extensionValue } from '../certificate.ts';
import { KeyDerivation, type Password, passwordEncodings } from '../key-derivation.ts';

const MAX_CERTIFICATES = 2000;
const MAX_KEYS = 200;
/** The limit on a file's total `weightOf`. A public root certificate weighs about 150. */
const MAX_WEIGHT = 500_000;

/** A key that is decrypted on demand, so that viewing certificates needs no key password. */
export interface StoredKey {
  alias?: string;
  /** Returns the key as DER, or undefined if the password is wrong. */
  open: (password: Password) => Promise<Buffer | undefined>;
}

/** What has been found in one file so far. */
export class Contents {
  readonly certificates: Certificate[] = [];
  readonly keys: StoredKey[] = [];
  /** Descriptions of the other items found, such as "a certificate request (CSR)". */
  readonly others = new Set<string>();
  readonly derive = new KeyDerivation();
  /** Whether the file's password has been verified. */
  passwordVerified = false;
  private weight = 0;

  constructor(readonly password: string | undefined) {}

  addCertificate(der: Uint8Array): void {
    if (this.certificates.length === MAX_CERTIFICATES) {
      throw excessive(`holds over ${MAX_CERTIFICATES} certificates`);
    }
    const certificate = Certificate.fromDer(der);
    this.addWeight(weightOf(decode(der)));
    for (const extension of certificate.extensions) this.addWeight(weightOfValue(extension));
    this.certificates.push(certificate);
  }

  /** Limits the total: items within their own limits can still add up to minutes and gigabytes. */
  addWeight(weight: number): void {
    this.weight += weight;
    if (this.weight > MAX_WEIGHT) throw excessive(`has over ${MAX_WEIGHT} parts`);
  }

  addKey(key: StoredKey): void {
    if (this.keys.length === MAX_KEYS) throw excessive(`holds over ${MAX_KEYS} keys`);
    this.keys.push(key);
  }
}

function weightOfValue(extension: Extension): number {
  try {
    return weightOf(extensionValue(extension));
  } catch {
    // An extension's value may not be ASN.1. Assume the worst case for its size.
    return extension.extnValue.byteLength / 2;
  }
}

/** Tries each encoding of `password` and returns the first result. Undefined is tried as "". */
export async function tryPasswordEncodings<T>(
  password: string | undefined,
  attempt: (encoded: Password) => Promise<T | undefined>,
): Promise<T | undefined> {
  for (const encoded of passwordEncodings(password ?? '')) {
    const result = await attempt(encoded);
    if (result !== undefined) return result;
  }
  return undefined;
}

export function passwordFailure(password: string | undefined): Failure {
  return password === undefined
    ? new Failure('certificate.password-needed', 'It is protected by a password.')
    : new Failure('certificate.wrong-password', withSpacesHint('The password is wrong.', password));
}
