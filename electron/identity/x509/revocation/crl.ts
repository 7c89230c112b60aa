import * as x509 from '@peculiar/asn1-x509';
import {
  contentOf,
  isInteger,
  isSequence,
  isTime,
  parseAs,
  partsOf,
  tagged,
  timeOf,
} from '../asn1.ts';
import { damaged, decode, eachPartOf, type Element } from '../ber.ts';
import { type Certificate, findExtension } from '../certificate.ts';
import { comparableName } from '../names.ts';
import { blocksIn, isDer } from '../read/armour.ts';
import { isSignedBy, signedFrom } from '../signature.ts';
import {
  extensionsIn,
  ON_HOLD,
  requireSupportedExtensions,
  type Revocation,
  type RevocationData,
  unusable,
} from './revocation-data.ts';

const MIN_DATE_LENGTH = 'YYMMDDhhmmZ'.length;
const MAX_FIELDS = 7;
const REMOVE_FROM_CRL = 8;
/** RFC 5280 allows 20 bytes for a CRL number. One more is for the sign. */
const MAX_NUMBER_BYTES = 21;

/** The URLs of complete CRLs in the certificate's CRL distribution points. */
export function crlAddresses(certificate: Certificate): string[] {
  return addressesIn(certificate.extensions, x509.id_ce_cRLDistributionPoints);
}

function addressesIn(extensions: x509.Extension[], oid: string): string[] {
  const points = valueIn(extensions, oid, x509.CRLDistributionPoints);
  return Array.from(points ?? [])
    .filter(({ reasons, cRLIssuer }) => !reasons && !cRLIssuer)
    .flatMap(({ distributionPoint }) => addressesOf(distributionPoint));
}

function addressesOf(point: x509.DistributionPointName | undefined): string[] {
  return [...(point?.fullName ?? [])].flatMap((name) => name.uniformResourceIdentifier ?? []);
}

/** Reads a complete CRL in DER or PEM, and throws unless `issuer` signed it. */
export function readCrl(bytes: Buffer, issuer: Certificate): RevocationData {
  const list = readList(bytes, issuer);
  if (list.crl.baseNumber === undefined) return list;
  throw unusable('is a delta CRL, and not the complete list');
}

/** Reads a delta CRL (RFC 5280, 5.2.4), and throws unless `issuer` signed it. */
export function readDeltaCrl(bytes: Buffer, issuer: Certificate): RevocationData {
  const delta = readList(bytes, issuer);
  const { number, baseNumber, scope } = delta.crl;
  if (baseNumber === undefined || number === undefined) throw unusable('is not a delta CRL');
  return {
    ...delta,
    revocationOf(certificate, base) {
      const change = delta.revocationOf(certificate);
      if (change && ![ON_HOLD, REMOVE_FROM_CRL].includes(change.reasonCode)) return change;
      if (base?.crl?.number === undefined || base.crl.scope !== scope) {
        throw unusable('belongs to another list');
      }
      if (base.crl.number < baseNumber) throw unusable('builds on a later list');
      // A base CRL that is as new as the delta already includes its changes.
      if (!change || base.crl.number >= number) return base.revocationOf(certificate);
      return change.reasonCode === REMOVE_FROM_CRL ? undefined : change;
    },
  };
}

function readList(bytes: Buffer, issuer: Certificate) {
  const list = isDer(bytes) ? bytes : (blocksIn(bytes)[0]?.bytes ?? bytes);
  const [data, algorithm, bits] = eachPartOf(decode(list));
  if (!data || !algorithm || !bits) throw damaged('The list has no signature');
  const { name, thisUpdate, entries, rest } = fieldsOf(data);
  const signed = signedFrom(data.bytes, algorithm, bits);
  const isNamed = comparableName(parseAs(name, x509.Name)) === issuer.subjectId;
  if (!isNamed || !isSignedBy(signed, issuer.publicKey)) {
    throw unusable(`is not signed by “${issuer.name}”`);
  }
  if (issuer.keyUsage && !issuer.keyUsage.includes('crlSign')) {
    throw unusable(`is signed by “${issuer.name}”, which is not allowed to sign such lists`);
  }

  const extensions = extensionsIn(tagged(rest, 0)[0]);
  requireSupportedExtensions(extensions, [
    x509.id_ce_issuingDistributionPoint,
    x509.id_ce_deltaCRLIndicator,
  ]);
  const scope = valueIn(
    extensions,
    x509.id_ce_issuingDistributionPoint,
    x509.IssuingDistributionPoint,
  );
  if (scope?.indirectCRL) throw unusable('is an indirect CRL, which Lanyard does not support');

  const entryOf = indexEntries(entries);
  const nextUpdate = rest.find(isTime);
  return {
    thisUpdate: timeOf(thisUpdate),
    nextUpdate: nextUpdate && timeOf(nextUpdate),
    crl: {
      number: numberIn(extensions, x509.id_ce_cRLNumber),
      baseNumber: numberIn(extensions, x509.id_ce_deltaCRLIndicator),
      scope: findExtension(extensions, x509.id_ce_issuingDistributionPoint)?.bytes.toString('hex'),
      deltaAddresses: (certificate: Certificate) => deltaAddresses(extensions, certificate),
    },
    revocationOf(certificate: Certificate) {
      const serial = serialKey(contentOf(decode(certificate.encoded.serialNumber)));
      // An issuer that wrote a negative serial number by mistake may list it as a positive one.
      const entry = entryOf(serial) ?? entryOf(`00${serial}`);
      if (entry) return revocationIn(entry);
      if (scope && !covers(scope, certificate)) throw unusable('does not cover this certificate');
      return undefined;
    },
  };
}

/** Either the CRL or the certificate may give the delta CRL's address. */
function deltaAddresses(ofList: x509.Extension[], certificate: Certificate): string[] | undefined {
  const both = [ofList, certificate.extensions];
  if (!both.some((extensions) => findExtension(extensions, x509.id_ce_freshestCRL)))
    return undefined;
  return [...new Set(both.flatMap((each) => addressesIn(each, x509.id_ce_freshestCRL)))];
}

/** Hex without padding. The zero byte before a high bit stays, to distinguish 255 from -1. */
function serialKey(content: Buffer): string {
  return content.toString('hex').replace(/^(00)+(?=[0-7])/, '');
}

function fieldsOf(data: Element) {
  const fields = partsOf(data);
  if (fields.length > MAX_FIELDS) throw damaged('The list has too many fields');
  const [, name, thisUpdate, ...optional] = fields.filter((field) => !isInteger(field));
  if (!name || !thisUpdate) throw damaged('The list names no issuer or no date');
  const [entries, more] = optional.filter(isSequence);
  if (more) throw damaged('The list has two sets of entries');
  return { name, thisUpdate, entries, rest: optional.filter((field) => field !== entries) };
}

/** Returns a lookup by serial number. Only offsets are indexed, as a CRL can be very large. */
function indexEntries(
  entries: Element | undefined,
): (serialNumber: string) => Element[] | undefined {
  if (!entries) return () => undefined;
  const { content } = entries;
  const starts = new Map<string, number>();
  for (const entry of eachPartOf(entries)) {
    const [serial, date] = eachPartOf(entry);
    if (!serial || !isInteger(serial)) throw damaged('An entry has no serial number');
    if (!date || date.content.length < MIN_DATE_LENGTH) throw damaged('An entry has no date');
    starts.set(serialKey(serial.content), entry.bytes.byteOffset - content.byteOffset);
  }
  return (serialNumber) => {
    const start = starts.get(serialNumber);
    return start === undefined ? undefined : partsOf(decode(content.subarray(start)));
  };
}

function valueIn<T>(extensions: x509.Extension[], oid: string, type: new () => T): T | undefined {
  const element = findExtension(extensions, oid);
  return element && parseAs(element, type);
}

function numberIn(extensions: x509.Extension[], oid: string): bigint | undefined {
  const element = findExtension(extensions, oid);
  if (!element) return undefined;
  if (!isInteger(element) || element.content.length > MAX_NUMBER_BYTES) {
    throw damaged('The number of the list is malformed');
  }
  return BigInt(`0x0${element.content.toString('hex')}`);
}

function revocationIn([, at, extensions]: Element[]): Revocation {
  const reason = valueIn(extensionsIn(extensions), x509.id_ce_cRLReasons, x509.CRLReason);
  return { at: timeOf(at), reasonCode: reason?.reason ?? 0 };
}

/** An issuer may partition its CRL, and absence from the wrong partition proves nothing. */
function covers(scope: x509.IssuingDistributionPoint, certificate: Certificate): boolean {
  if (scope.onlySomeReasons ?? scope.onlyContainsAttributeCerts) return false;
  if (certificate.isAuthority ? scope.onlyContainsUserCerts : scope.onlyContainsCACerts)
    return false;
  if (!scope.distributionPoint) return true;
  // Ignore the scheme: step-ca's CRL gives its own URL as https, but Wire's certificates use http.
  const withoutScheme = (address: string) => address.replace(/^https?:/i, '');
  const own = crlAddresses(certificate).map(withoutScheme);
  return addressesOf(scope.distributionPoint).some((address) =>
    own.includes(withoutScheme(address)),
  );
}
