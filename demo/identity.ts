import { randomBytes } from 'node:crypto';
import {
  type Authority,
  type Credentials,
  DAY,
  generateKeys,
  type KeyType,
  privateKeyPem,
} from './authority.ts';
import type { User } from './users.ts';

export interface IdentityOptions {
  notBefore?: Date;
  notAfter?: Date;
  keyType?: KeyType;
  /** The Wire client id, in hex. */
  clientId?: string;
}

export const newClientId = () => randomBytes(8).readBigUInt64BE().toString(16);

export function deviceUri(user: Pick<User, 'id'>, clientId: string, domain: string): string {
  const id = Buffer.from(user.id.replaceAll('-', ''), 'hex').toString('base64url');
  return `wireapp://${id}!${clientId}@${domain}`;
}

export const handleUri = (handle: string, domain: string) => `wireapp://%40${handle}@${domain}`;

/** Go's URL printer escapes the `!`, so that is how step-ca writes it into a certificate. */
export const escapeCertificateUri = (uri: string) => uri.replace('!', '%21');

/** Issues the key and certificate that enrollment would produce, without running the protocol. */
export async function issueIdentity(
  authority: Authority,
  user: Pick<User, 'id' | 'name' | 'handle'>,
  options: IdentityOptions = {},
): Promise<Credentials> {
  const { domain } = authority;
  const keys = await generateKeys(options.keyType);
  const clientId = options.clientId ?? newClientId();
  const handles = user.handle ? [handleUri(user.handle, domain)] : [];
  const chain = await authority.issue({
    publicKey: keys.publicKey,
    name: user.name,
    domain,
    uris: [...handles, escapeCertificateUri(deviceUri(user, clientId, domain))],
    notBefore: options.notBefore ?? new Date(Date.now() - 60_000),
    notAfter: options.notAfter ?? new Date(Date.now() + 90 * DAY),
  });
  return { key: privateKeyPem(keys), chain };
}
