import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { Failure } from '../../../../shared/failure.ts';
import { setSourceSecret } from '../../../../shared/failures/specific-advice.ts';
import { type FederatorSettings, usesSecret } from '../../../../shared/sources/federator/schema.ts';
import { IdentityStore } from '../../../identity/store.ts';
import { scopedVault } from '../../../platform/vault/vault.ts';
import type { Access } from '../../../sources/federator/federator.ts';
import { usableIdentity } from '../../certificates/checks.ts';
import type { OpenProfile } from '../../profiles/open.ts';
import { allowedPlaintext } from './allowances.ts';

/** Hashes the token URL and client id, so an edited profile cannot send a secret elsewhere. */
function clientKey({ auth }: FederatorSettings): string {
  const client = JSON.stringify([auth.tokenUrl, auth.clientId]);
  return createHash('sha256').update(client).digest('hex').slice(0, 32);
}

export const secretName = (source: FederatorSettings) => `client-secret/${clientKey(source)}`;

/**
 * An optional second identity for the login service and management node, which a migrated Java
 * consumer may have used.
 */
export function loginIdentity(profile: OpenProfile, source: FederatorSettings): IdentityStore {
  const owner = `login-${clientKey(source)}`;
  return new IdentityStore(join(profile.folder, owner), scopedVault(profile.secrets, owner));
}

export function accessOf(profile: OpenProfile, source: FederatorSettings): Access {
  async function identityOwner(to: 'login' | 'producers'): Promise<OpenProfile> {
    const identity = loginIdentity(profile, source);
    return to === 'login' && (await identity.record()) ? { ...profile, identity } : profile;
  }

  return {
    async network(to, signal) {
      const owner = await identityOwner(to);
      // With a secret, a certificate is needed only where a server asks for one.
      const without = usesSecret(source.auth) && !(await owner.identity.record());
      const identity = without ? undefined : await usableIdentity(owner, signal);
      return profile.network({ identity });
    },

    async credential(signal) {
      if (source.auth.method === 'tls_client_auth') return '';
      if (!usesSecret(source.auth))
        return (await usableIdentity(await identityOwner('login'), signal)).key;
      const secret = await profile.secrets.get(secretName(source));
      if (secret !== undefined) return secret;
      throw new Failure(
        'token.secret-missing',
        `The secret for ${source.name} has not been given.`,
        {
          next: setSourceSecret(source.name),
        },
      );
    },

    async allowsPlaintext({ name, address }) {
      const allowed = (await allowedPlaintext(profile).read()) ?? [];
      return allowed.some((each) => each.producer === name && each.address === address);
    },
  };
}
