import 'reflect-metadata';
import { AsnConvert } from '@peculiar/asn1-schema';
import { GeneralName, OtherName, SubjectAlternativeName } from '@peculiar/asn1-x509';
import * as x509 from '@peculiar/x509';
import { createPublicKey, randomBytes, randomUUID } from 'node:crypto';
import { Utf8String } from 'asn1js';
import { zipSync } from 'fflate';
import * as z from 'zod';
import {
  type Authority,
  type Credentials,
  DAY,
  distinguishedName,
  generateKeys,
  type Leaf,
  privateKeyPem,
} from '../authority.ts';
import { HttpError, json, parseJson, type Request, type Routes } from '../http.ts';

const BOOTSTRAP_SECONDS = 2 * 3600;
const BOOTSTRAP_NAME = '1.3.6.1.4.1.32473.1.1';
const SUBJECT_ALT_NAME = '2.5.29.17';

/** The management node's record of an organisation's single certificate. */
export interface CertificateRecord {
  /** Once a serial number (hex) is recorded, every other certificate is refused. */
  serialNumber?: string;
  /** The recorded certificate is a bootstrap one, usable only to request another certificate. */
  bootstrap?: boolean;
  inactive?: boolean;
  /** Why the node will not sign. */
  signing?: 'automation-off' | 'not-renewable';
}

interface Pki {
  lifetimeSeconds: number;
  /** The key type that the node's Vault role accepts. Vault's default is RSA only. */
  keyType: 'rsa' | 'any';
  /** How many of the next serials start with a zero, as about one in eight of Vault's do. */
  zeroSerials: number;
}

export function refuse(status: number, message: string): HttpError {
  return new HttpError(json(status, { status, message, errorId: randomUUID() }));
}

/** Guards the configuration endpoint. The signing endpoint does not require the recorded serial. */
export function checkCertificateRecord(record: CertificateRecord | undefined, request: Request) {
  if (!record) throw refuse(403, 'No organisation certificate found');
  if (record.inactive) throw refuse(403, 'Organisation certificate is not active');
  // Compared as text, so a recorded serial with a leading zero matches nothing.
  const presented = BigInt(`0x${request.clientCertificate?.serialNumber ?? '0'}`).toString(16);
  if (record.serialNumber && record.serialNumber.toLowerCase() !== presented) {
    throw refuse(403, 'Certificate serial number mismatch');
  }
  if (record.bootstrap) throw refuse(403, 'Bootstrap certificates cannot access this endpoint');
}

/** The management node's certificate endpoints, and the Vault behind them. */
export function createCertificates(
  authority: Authority,
  records: Map<string, CertificateRecord>,
  identify: (request: Request, role: string) => Promise<string>,
) {
  const pki: Pki = { lifetimeSeconds: DAY / 1000, keyType: 'rsa', zeroSerials: 0 };
  const issuing = authority.createIssuer('Federation Issuing CA');
  /** Vault's PEM has no trailing newline. */
  const caChain = async () => [(await issuing).certificate.toString('pem'), authority.root.trim()];

  async function readRequest(pem: string) {
    try {
      const request = new x509.Pkcs10CertificateRequest(pem);
      const [name] = request.subjectName.getField('CN');
      const key = createPublicKey(request.publicKey.toString('pem'));
      const fits = pki.keyType === 'any' || (key.asymmetricKeyDetails?.modulusLength ?? 0) >= 2048;
      if (pem.includes('-----BEGIN') && name && fits && (await request.verify())) {
        const names = request.getExtension(SUBJECT_ALT_NAME) ?? undefined;
        return { name, publicKey: request.publicKey, names };
      }
    } catch {
      // The node returns the same error whatever Vault's reason for rejecting the CSR.
    }
    throw refuse(500, 'Failed to sign CSR via Vault');
  }

  /** Vault takes the common name from the request, and the rest of the subject from its role. */
  async function signAndRecord(
    record: CertificateRecord,
    { name, publicKey, names }: Pick<Leaf, 'name' | 'publicKey'> & { names?: x509.Extension },
    bootstrap: boolean,
  ) {
    const { serverAuth, clientAuth } = x509.ExtendedKeyUsage;
    const altNames = bootstrap ? withBootstrapName(names) : names;
    const seconds = bootstrap ? BOOTSTRAP_SECONDS : pki.lifetimeSeconds;
    const issuer = await issuing;
    const firstByte = pki.zeroSerials-- > 0 ? '0a' : '4a';
    const leaf = await issuer.sign({
      serialNumber: firstByte + randomBytes(19).toString('hex'),
      subject: distinguishedName(authority.domain, name),
      publicKey,
      notBefore: new Date(Date.now() - 30_000),
      notAfter: new Date(Date.now() + seconds * 1000),
      extensions: [
        new x509.KeyUsagesExtension(x509.KeyUsageFlags.digitalSignature, true),
        new x509.ExtendedKeyUsageExtension([serverAuth, clientAuth]),
        ...(altNames ? [altNames] : []),
      ],
    });
    Object.assign(record, { serialNumber: leaf.serialNumber, bootstrap });
    return leaf;
  }

  const routes: Routes = {
    'POST /api/v1/certificate/csr/sign': async (request) => {
      const record = records.get(await identify(request, 'sign_certificate'));
      const { csr } = bodyOf(request, z.object({ csr: z.string().default('') }));
      if (!record) throw refuse(403, 'No certificate record found for client');
      if (record.signing === 'automation-off') {
        throw refuse(403, 'Certificate automation is not enabled for this organisation');
      }
      if (record.signing) throw refuse(403, 'Certificate is not renewable');
      const leaf = await signAndRecord(record, await readRequest(csr), false);
      const chain = await caChain();
      return json(200, {
        certificate: leaf.toString('pem'),
        caChain: chain,
        issuingCa: chain[0],
        serialNumber: leaf.serialNumber.replace(/..(?!$)/g, '$&:'),
        expiration: leaf.notAfter.getTime() / 1000,
      });
    },

    'GET /api/v1/certificate/intermediate': async (request) => {
      await identify(request, 'access_public_certificates');
      const { certificate } = await issuing;
      const { subject, issuer, notBefore, notAfter } = certificate;
      const javaName = (name: string) => name.split(', ').reverse().join();
      return json(200, {
        certificate: certificate.toString('pem'),
        caChain: (await caChain()).join('\n'),
        info: {
          subject: javaName(subject),
          issuer: javaName(issuer),
          serialNumber: String(BigInt(`0x${certificate.serialNumber}`)),
          notBefore,
          notAfter,
          signatureAlgorithm: 'SHA256withECDSA',
          version: 3,
        },
      });
    },

    'POST /api/v1/certificate/bootstrap': async (request) => {
      await identify(request, 'request_bootstrap_certificate');
      const body = bodyOf(request, z.object({ organisationId: z.int(), csr: z.string().min(1) }));
      const record = [...records.values()][body.organisationId - 1];
      if (!record) throw refuse(403, `Organisation not found: ${body.organisationId}`);
      const leaf = await signAndRecord(record, await readRequest(body.csr), true);
      if (record.signing === 'not-renewable') delete record.signing;
      return {
        status: 200,
        headers: {
          'content-type': 'application/zip',
          'content-disposition': 'attachment; filename="bootstrap_bundle.zip"',
        },
        body: zipSync({
          'certificate.pem': Buffer.from(leaf.toString('pem')),
          // The node joins the PEM blocks with no separator, so END and BEGIN share a line.
          'ca-chain.pem': Buffer.from((await caChain()).join('')),
        }),
      };
    },
  };

  /** Issues bootstrap credentials as onboarding does, locking out the client's other ones. */
  async function bootstrapIdentity(clientId: string): Promise<Credentials> {
    const record = records.get(clientId);
    if (!record) throw new Error(`${clientId} is not a registered consumer.`);
    const keys = await generateKeys('RSA');
    const leaf = await signAndRecord(record, { name: clientId, publicKey: keys.publicKey }, true);
    const chain = [leaf, (await issuing).certificate].map((each) => `${each.toString('pem')}\n`);
    return { key: privateKeyPem(keys), chain };
  }

  return { routes, pki, bootstrapIdentity };
}

function withBootstrapName(requested?: x509.Extension): x509.Extension {
  const names = requested
    ? AsnConvert.parse(requested.value, SubjectAlternativeName)
    : new SubjectAlternativeName();
  const value = new Utf8String({ value: 'bootstrap' }).toBER();
  names.push(new GeneralName({ otherName: new OtherName({ typeId: BOOTSTRAP_NAME, value }) }));
  return new x509.Extension(SUBJECT_ALT_NAME, false, AsnConvert.serialize(names));
}

function bodyOf<T>(request: Request, schema: z.ZodType<T>): T {
  const isJson = request.headers['content-type']?.startsWith('application/json');
  const parsed = schema.safeParse(isJson && parseJson(request.body));
  if (parsed.success) return parsed.data;
  throw refuse(400, 'Invalid request');
}
