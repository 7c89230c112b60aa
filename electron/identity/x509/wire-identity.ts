import { createHash, type KeyObject } from 'node:crypto';
import { unescape } from 'node:querystring';
import type { WireIdentity } from '../../../shared/model/certificate.ts';
import type { Certificate } from './certificate.ts';
import { keyTypeOf } from './keys.ts';
import { valuesOf } from './names.ts';

const HANDLE = /^wireapp:\/\/@([^@]+)@([^@/]+)$/;
const DEVICE = /^wireapp:\/\/([\w-]{22})!([0-9a-f]{1,16})@([^@/]+)$/i;

/** The hash of the MLS cipher suite that uses each kind of key. */
const suiteHashes = { Ed25519: 'sha256', 'P-256': 'sha256', 'P-384': 'sha384', 'P-521': 'sha512' };

/** Returns undefined unless there is exactly one handle and one device, in the same domain. */
export function wireIdentityOf(certificate: Certificate): WireIdentity | undefined {
  const uris = certificate.altNames
    .filter(({ kind, value }) => kind === 'URI' && value.startsWith('wireapp://'))
    .map(({ value }) => unescape(value));
  const find = (pattern: RegExp) => uris.flatMap((uri) => pattern.exec(uri)?.slice(1) ?? []);
  const [handle, domain] = find(HANDLE);
  const [user, deviceId, deviceDomain] = find(DEVICE);
  if (uris.length !== 2 || !handle || !domain || !user || !deviceId) return undefined;
  if (deviceDomain !== domain) return undefined;

  const userId = Buffer.from(user, 'base64url')
    .toString('hex')
    .replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
  const name = valuesOf(certificate.fields.subject, 'CN').at(-1) ?? certificate.name;
  const { publicKey } = certificate;
  return {
    name,
    handle,
    domain,
    userId,
    deviceId,
    thumbprint: publicKey && thumbprintOf(publicKey),
  };
}

/** RFC 7638: the hash of the key's required members, in alphabetical order. */
function thumbprintOf(key: KeyObject): string | undefined {
  const type = keyTypeOf(key);
  if (!type || type === 'RSA') return undefined;
  const { crv, kty, x, y } = key.export({ format: 'jwk' });
  return createHash(suiteHashes[type])
    .update(JSON.stringify({ crv, kty, x, y }))
    .digest('base64url');
}
