import { createHash, createPublicKey, type KeyObject } from 'node:crypto';
import { join } from 'node:path';
import * as z from 'zod';
import type { Dialogue } from '../../../shared/dialogue.ts';
import { Failure } from '../../../shared/failure.ts';
import {
  type CsrOptions,
  csrOptionsSchema,
  type PendingCsr,
  pendingCsrSchema,
} from '../../../shared/model/csr.ts';
import { emailField } from '../../../shared/profile/enrollment.ts';
import { hostNameOf } from '../../../shared/profile/host-names.ts';
import { csrOptionLabels } from '../../../shared/text/labels.ts';
import { createCsrPem, type CsrFields } from '../../identity/x509/csr.ts';
import { generateKey } from '../../identity/x509/keys.ts';
import type { AttributeName } from '../../identity/x509/names.ts';
import { Stored } from '../../platform/stored.ts';
import type { OpenProfile } from '../profiles/open.ts';

// Manual CSRs, for a CA that Lanyard cannot connect to. The current identity stays until a response
// is imported, and a new request never replaces an open one.

const MAX_REQUESTS = 20;

const requestsFile = ({ folder }: OpenProfile) =>
  new Stored(join(folder, 'requests.json'), z.array(pendingCsrSchema));
const keyName = (id: string) => `request-key/${id}`;

function idOf(publicKey: KeyObject): string {
  const der = publicKey.export({ type: 'spki', format: 'der' });
  return createHash('sha256').update(der).digest('hex').slice(0, 16);
}

export async function openRequests(profile: OpenProfile): Promise<PendingCsr[]> {
  return (await requestsFile(profile).read()) ?? [];
}

export async function findRequest(profile: OpenProfile, id: string): Promise<PendingCsr> {
  const found = (await openRequests(profile)).find((each) => each.id === id.trim().toLowerCase());
  if (found) return found;
  throw new Failure('request.unknown', `There is no open request "${id.slice(0, 80)}".`);
}

/** Makes a key in the vault, and a CSR for it. */
export async function makeRequest(profile: OpenProfile, options: CsrOptions): Promise<PendingCsr> {
  const { commonName, keyType, ...rest } = checkOptions(options);
  const parts: [AttributeName, string | undefined][] = [
    ['C', rest.country],
    ['ST', rest.state],
    ['L', rest.locality],
    ['O', rest.organisation],
    ['OU', rest.unit],
    ['CN', commonName],
  ];
  const subject = parts.filter((part): part is [AttributeName, string] => part[1] !== undefined);
  const altNames = rest.altNames.map(altNameOf);
  await profile.secrets.check();

  const key = await generateKey(keyType);
  const csr = await createCsrPem(key, { subject, altNames });
  const request = {
    id: idOf(createPublicKey(key)),
    commonName,
    madeAt: new Date().toISOString(),
    csr,
  };
  await requestsFile(profile).update(async (known = []) => {
    if (known.length >= MAX_REQUESTS) {
      throw new Failure(
        'request.too-many',
        `${MAX_REQUESTS} requests are already waiting for a certificate.`,
      );
    }
    await profile.secrets.set(keyName(request.id), key);
    return [...known, request];
  });
  profile.app.log('certificate request made', { id: request.id });
  return request;
}

export async function discardRequest(
  profile: OpenProfile,
  id: string,
  dialogue: Dialogue,
): Promise<PendingCsr> {
  const request = await findRequest(profile, id);
  await dialogue.confirm({
    title: `Discard the request for “${request.commonName}”?`,
    lines: ['Its key is deleted, so a certificate that is issued for it can never be used.'],
    accept: 'Discard the request',
  });
  await forget(profile, request.id);
  return request;
}

/** Returns the private key of the open request for this public key, if any. */
export async function requestedKey(
  profile: OpenProfile,
  publicKey: KeyObject,
): Promise<string | undefined> {
  const id = idOf(publicKey);
  return (await isOpen(profile, id)) ? profile.secrets.get(keyName(id)) : undefined;
}

/** Call this once `key` is stored as the identity's key. */
export async function closeRequest(profile: OpenProfile, key: string): Promise<void> {
  const id = idOf(createPublicKey(key));
  if (await isOpen(profile, id)) await forget(profile, id);
}

async function isOpen(profile: OpenProfile, id: string): Promise<boolean> {
  return (await openRequests(profile)).some((each) => each.id === id);
}

async function forget(profile: OpenProfile, id: string): Promise<void> {
  await requestsFile(profile).update(async (known = []) => {
    await profile.secrets.delete(keyName(id));
    return known.filter((each) => each.id !== id);
  });
}

function checkOptions(options: CsrOptions) {
  const result = csrOptionsSchema.safeParse(options);
  if (result.success) return result.data;
  const labels: Partial<Record<PropertyKey, string>> = csrOptionLabels;
  const faults = result.error.issues.map(
    ({ path: [field = ''], message }) => `${labels[field] ?? 'The request'}: ${message}.`,
  );
  throw new Failure('request.invalid', faults.slice(0, 5).join(' '));
}

function altNameOf(value: string): CsrFields['altNames'][number] {
  const host = hostNameOf(value);
  if (host) return host;
  // A certificate holds these as ASCII.
  if (/^[!-~]+$/.test(value)) {
    if (/^([a-z][a-z\d+.-]*:\/\/|urn:)./i.test(value)) return { type: 'url', value };
    if (emailField.safeParse(value).success) return { type: 'email', value };
  }
  throw new Failure(
    'request.invalid',
    `"${value}" is not a host name, IP address, email address or URI.`,
  );
}
