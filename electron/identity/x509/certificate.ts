import { createHash, createPublicKey, type KeyObject } from 'node:crypto';
import * as x509 from '@peculiar/asn1-x509';
import { bytesOf, contentOf, guardParse, isTagged, parseAs, partsOf } from './asn1.ts';
import { damaged, decode, type Element, excessive } from './ber.ts';
import { comparableName, formatName, friendlyName, type TypedName, typedName } from './names.ts';
import { type Signed, signedParts } from './signature.ts';

const MAX_CERTIFICATE_BYTES = 128 * 1024;

/** Parsing is slow, and every identity check and connection parses the same few certificates. */
const parseCache = new Map<string, Certificate>();
const PARSE_CACHE_LIMITS = { maxEntries: 32, maxPemLength: 8192 };

/**
 * A parsed certificate. The fields that validation needs are parsed eagerly, so reading them later
 * cannot throw.
 */
export class Certificate {
  readonly der: Buffer;
  readonly sha256: string;
  readonly fields: x509.TBSCertificate;
  readonly signed: Signed;
  /** The fields that identify a certificate in OCSP, in their original encoding. */
  readonly encoded: { serialNumber: Buffer; issuer: Buffer; publicKey: Buffer };
  readonly serialNumber: string;
  readonly notBefore: Date;
  readonly notAfter: Date;
  /** The subject and issuer names, normalised for comparison. */
  readonly subjectId: string;
  readonly issuerId: string;
  readonly extensions: x509.Extension[];
  readonly altNames: TypedName[];
  readonly basicConstraints?: x509.BasicConstraints;
  readonly keyUsage?: x509.KeyUsageType[];
  readonly extendedKeyUsage?: string[];
  readonly nameConstraints?: { permitted: TypedName[]; excluded: TypedName[] };

  /** Throws a `Failure` unless `bytes` start with a certificate. */
  static fromDer(bytes: Uint8Array): Certificate {
    return guardParse(() => new Certificate(bytes));
  }

  /** For one clean PEM block, such as an entry of a stored chain. */
  static fromPem(pem: string): Certificate {
    const known = parseCache.get(pem);
    if (known) return known;
    const base64 = pem.replace(/-----[A-Z0-9 ]+-----/g, '');
    const certificate = Certificate.fromDer(Buffer.from(base64, 'base64'));
    if (parseCache.size >= PARSE_CACHE_LIMITS.maxEntries) parseCache.clear();
    if (pem.length <= PARSE_CACHE_LIMITS.maxPemLength) parseCache.set(pem, certificate);
    return certificate;
  }

  private constructor(bytes: Uint8Array) {
    const element = decode(bytes);
    if (element.bytes.length > MAX_CERTIFICATE_BYTES)
      throw excessive('holds a certificate over 128 KB');
    this.der = bytesOf(element);
    this.sha256 = createHash('sha256').update(this.der).digest('hex');
    this.signed = signedParts(element);
    this.fields = parseAs(element, x509.Certificate).tbsCertificate;

    const [serialNumber, , issuer, , , publicKey] = partsOf(partsOf(element)[0]).filter(
      (part) => !isTagged(part, 0),
    );
    this.encoded = {
      serialNumber: bytesOf(serialNumber),
      issuer: bytesOf(issuer),
      publicKey: bytesOf(publicKey),
    };
    this.serialNumber = serialNumberText(contentOf(serialNumber));
    this.notBefore = this.fields.validity.notBefore.getTime();
    this.notAfter = this.fields.validity.notAfter.getTime();
    if (Number.isNaN(+this.notBefore + +this.notAfter)) throw damaged('Unreadable validity');
    this.subjectId = comparableName(this.fields.subject);
    this.issuerId = comparableName(this.fields.issuer);

    this.extensions = Array.from(this.fields.extensions ?? []);
    const altNames = this.extension(x509.id_ce_subjectAltName, x509.SubjectAlternativeName);
    this.altNames = Array.from(altNames ?? [], typedName);
    this.basicConstraints = this.extension(x509.id_ce_basicConstraints, x509.BasicConstraints);
    this.keyUsage = this.extension(x509.id_ce_keyUsage, x509.KeyUsage)?.toJSON();
    const purposes = this.extension(x509.id_ce_extKeyUsage, x509.ExtendedKeyUsage);
    this.extendedKeyUsage = purposes && [...purposes];
    const constraints = this.extension(x509.id_ce_nameConstraints, x509.NameConstraints);
    this.nameConstraints = constraints && {
      permitted: Array.from(constraints.permittedSubtrees ?? [], ({ base }) => typedName(base)),
      excluded: Array.from(constraints.excludedSubtrees ?? [], ({ base }) => typedName(base)),
    };
  }

  get subject(): string {
    return formatName(this.fields.subject);
  }

  get issuer(): string {
    return formatName(this.fields.issuer);
  }

  /** A display name for the subject. */
  get name(): string {
    const { altNames } = this;
    const named = friendlyName(this.fields.subject) ?? altNames[0]?.value ?? 'an unnamed holder';
    // step-ca names a person by their opaque login id, and repeats that id as a URI fragment.
    const isOpaque = altNames.some(
      ({ kind, value }) => kind === 'URI' && value.endsWith(`#${named}`),
    );
    return (isOpaque ? altNames.find(({ kind }) => kind === 'Email')?.value : undefined) ?? named;
  }

  get issuerName(): string {
    return friendlyName(this.fields.issuer) ?? 'an unnamed issuer';
  }

  get isAuthority(): boolean {
    return this.basicConstraints?.cA === true;
  }

  get isSelfIssued(): boolean {
    return this.subjectId === this.issuerId;
  }

  get pem(): string {
    const lines = this.der.toString('base64').replace(/.{1,64}/g, '$&\n');
    return `-----BEGIN CERTIFICATE-----\n${lines}-----END CERTIFICATE-----\n`;
  }

  /** Undefined if the key is damaged, or of a type that this runtime does not support. */
  get publicKey(): KeyObject | undefined {
    try {
      return createPublicKey({ key: this.encoded.publicKey, format: 'der', type: 'spki' });
    } catch {
      return undefined;
    }
  }

  hasKeyOf(other: Certificate): boolean {
    return this.encoded.publicKey.equals(other.encoded.publicKey);
  }

  /** Throws if the extension is there but malformed. */
  extension<T>(oid: string, type: new () => T): T | undefined {
    const element = findExtension(this.extensions, oid);
    return element && parseAs(element, type);
  }
}

export const extensionValue = ({ extnValue }: x509.Extension) =>
  decode(new Uint8Array(extnValue.buffer), damaged);

export function findExtension(extensions: x509.Extension[], oid: string): Element | undefined {
  const found = extensions.find(({ extnID }) => extnID === oid);
  return found && extensionValue(found);
}

/** Hex, without the zero byte that DER prepends when the high bit is set. */
function serialNumberText(content: Buffer): string {
  return content.toString('hex').replace(/^(00)+(?=.)/, '');
}

export function distinct(certificates: Certificate[]): Certificate[] {
  return [...new Map(certificates.map((each) => [each.sha256, each])).values()];
}
