import 'reflect-metadata';
import * as x509 from '@peculiar/x509';
import { type Authority, createAuthority, DAY, generateKeys, type Leaf } from '../authority.ts';
import { escapeCertificateUri } from '../identity.ts';
import { malformed, type Order, problem, serverInternal, type Subject } from './model.ts';

const DISPLAY_NAME = '2.16.840.1.113730.3.1.241';

/** A defect to inject into an issued certificate. */
export type Flaw = 'key' | 'client-id' | 'handle' | 'name' | 'domain' | 'expired' | 'issuer';

async function readRequest(der: Buffer): Promise<x509.Pkcs10CertificateRequest> {
  try {
    const request = new x509.Pkcs10CertificateRequest(new Uint8Array(der));
    if (der[0] === 0x30 && (await request.verify())) return request;
  } catch {
    // An unparseable CSR gets the same error as a bad signature, below.
  }
  throw malformed('unable to parse or verify csr');
}

/** Returns the CSR's public key. Throws if the CSR does not match the order. */
export async function checkRequest(der: Buffer, subject: Subject): Promise<x509.PublicKey> {
  const request = await readRequest(der);
  const field = (name: string) => request.subjectName.getField(name).join('\n');
  if (field(DISPLAY_NAME) !== subject.name) throw serverInternal();
  if (field('O').toLowerCase() !== subject.domain.toLowerCase()) throw serverInternal();

  const names = request.extensions
    .filter((extension) => extension instanceof x509.SubjectAlternativeNameExtension)
    .flatMap((extension) => extension.names.toJSON())
    .map(({ type, value }) => `${type} ${escapeCertificateUri(value)}`);
  const wanted = [subject.clientUri, subject.handleUri].map(
    (uri) => `url ${escapeCertificateUri(uri)}`,
  );
  // A common name counts as a DNS name, which no Wire order has.
  if (field('CN') || [...new Set(names)].sort().join() !== wanted.sort().join()) {
    throw problem(400, 'badCSR', 'CSR names do not match identifiers exactly');
  }
  return request.publicKey;
}

export async function issue(
  authority: Authority,
  { subject, notBefore, notAfter }: Order,
  publicKey: Leaf['publicKey'],
  flaw?: Flaw,
): Promise<string[]> {
  const { clientUri, handleUri, name, domain } = subject;
  const issuer = flaw === 'issuer' ? await createAuthority(domain) : authority;
  const past = { notBefore: new Date(Date.now() - 2 * DAY), notAfter: new Date(Date.now() - DAY) };
  return issuer.issue({
    publicKey: flaw === 'key' ? (await generateKeys()).publicKey : publicKey,
    name: flaw === 'name' ? 'Someone Else' : name,
    domain: flaw === 'domain' ? 'elsewhere.example' : domain,
    uris: [
      flaw === 'handle' ? handleUri.replace('%40', '%40not_') : handleUri,
      escapeCertificateUri(flaw === 'client-id' ? clientUri.replace(/![^@]+/, '!bad') : clientUri),
    ],
    ...(flaw === 'expired' ? past : { notBefore, notAfter }),
  });
}
