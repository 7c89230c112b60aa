import { hash } from 'node:crypto';
import * as x509 from '@peculiar/asn1-x509';
import {
  bytesOf,
  contentOf,
  der,
  isSequence,
  isTagged,
  oidOf,
  partsOf,
  tagged,
  timeOf,
} from '../asn1.ts';
import { decode, type Element } from '../ber.ts';
import { Certificate } from '../certificate.ts';
import { oids } from '../oids.ts';
import { dateProblem } from '../path.ts';
import { hashes, isSignedBy, signedParts } from '../signature.ts';
import {
  extensionsIn,
  requireSupportedExtensions,
  type RevocationData,
  unusable,
} from './revocation-data.ts';

const MAX_RESPONDERS = 10;
const statuses = { good: 0, revoked: 1 };

export function ocspAddresses(certificate: Certificate): string[] {
  const access = certificate.extension(
    x509.id_pe_authorityInfoAccess,
    x509.AuthorityInfoAccessSyntax,
  );
  return Array.from(access ?? [])
    .filter(({ accessMethod }) => accessMethod === x509.id_ad_ocsp)
    .flatMap(({ accessLocation }) => accessLocation.uniformResourceIdentifier ?? []);
}

/** RFC 6960. SHA-1 only identifies the issuer here, and is the one hash all responders support. */
export function ocspRequest(certificate: Certificate, issuer: Certificate): Buffer {
  const id = der.sequence(
    der.sequence(der.oid(oids.sha1), der.null()),
    ...identifiers(certificate, issuer, 'sha1'),
  );
  const requestList = der.sequence(der.sequence(id));
  return der.sequence(der.sequence(requestList));
}

function identifiers({ encoded }: Certificate, issuer: Certificate, algorithm: string): Buffer[] {
  const keyBits = contentOf(partsOf(decode(issuer.encoded.publicKey))[1]).subarray(1);
  const digests = [encoded.issuer, keyBits].map((bytes) =>
    der.octets(hash(algorithm, bytes, 'buffer')),
  );
  return [...digests, encoded.serialNumber];
}

/**
 * Throws unless the response is about `certificate`, and is signed by its issuer or by a delegated
 * responder.
 */
export function readOcsp(
  bytes: Buffer,
  certificate: Certificate,
  issuer: Certificate,
  now: Date,
): RevocationData {
  const [outcome, ...body] = partsOf(decode(bytes));
  if (contentOf(outcome).readUInt8() !== 0) throw unusable('is a refusal');
  const response = decode(contentOf(partsOf(tagged(body, 0)[0])[1]));
  const signers = [issuer, ...delegatedRespondersIn(response, issuer, now)];
  if (!signers.some(({ publicKey }) => isSignedBy(signedParts(response), publicKey))) {
    throw unusable(`is not signed by “${issuer.name}”`);
  }

  const singleResponse = partsOf(partsOf(partsOf(response)[0]).find(isSequence)).find((each) =>
    isAbout(partsOf(partsOf(each)[0]), certificate, issuer),
  );
  if (!singleResponse) throw unusable('is about another certificate');
  const [, status, thisUpdate, ...rest] = partsOf(singleResponse);
  requireSupportedExtensions(extensionsIn(tagged(rest, 1)[0]));
  const [nextUpdate] = tagged(rest, 0);
  return {
    thisUpdate: timeOf(thisUpdate),
    nextUpdate: nextUpdate && timeOf(nextUpdate),
    revocationOf() {
      if (isTagged(status, statuses.good)) return undefined;
      if (!isTagged(status, statuses.revoked))
        throw unusable('says that the responder does not know this certificate');
      const [at, ...details] = partsOf(status);
      const [reason] = tagged(details, 0);
      return { at: timeOf(at), reasonCode: reason ? contentOf(reason).readUInt8() : 0 };
    },
  };
}

function isAbout(
  [algorithm, ...given]: Element[],
  certificate: Certificate,
  issuer: Certificate,
): boolean {
  const name = hashes[oidOf(partsOf(algorithm)[0])];
  if (!name) return false;
  return Buffer.concat(given.map(bytesOf)).equals(
    Buffer.concat(identifiers(certificate, issuer, name)),
  );
}

function delegatedRespondersIn(response: Element, issuer: Certificate, now: Date): Certificate[] {
  const [certificates] = tagged(partsOf(response), 0);
  return (certificates ? partsOf(certificates) : [])
    .slice(0, MAX_RESPONDERS)
    .map((element) => Certificate.fromDer(bytesOf(element)))
    .filter(
      (responder) =>
        responder.extendedKeyUsage?.includes(x509.id_kp_OCSPSigning) &&
        !dateProblem(responder, now) &&
        isSignedBy(responder.signed, issuer.publicKey),
    );
}
