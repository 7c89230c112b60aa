import { createHash } from 'node:crypto';
import { join } from 'node:path';
import * as z from 'zod';
import { Failure } from '../../shared/failure.ts';
import { withLock } from '../platform/lock.ts';
import { Stored } from '../platform/stored.ts';
import type { Identity } from '../platform/tls.ts';
import type { Vault } from '../platform/vault/vault.ts';
import { earlierAfter, earlierSchema } from './earlier-certificates.ts';

const KEY_PREFIX = 'identity-key/';

const recordSchema = z.object({
  chain: z.array(z.string()).min(1),
  /** `imported`, `requested` (issued for a CSR made here), or the kind of enrollment. */
  origin: z.string(),
  /** Wire's proxy for revocation lists. */
  crlProxy: z.string().optional(),
  keyName: z.string(),
  vault: z.enum(['keychain', 'file', 'memory']),
  /** The Linux desktop whose keyring has the key. Each desktop has its own keyring. */
  desktop: z.string().optional(),
  earlier: z.array(earlierSchema).optional(),
});

/** The public half of an identity, which can be read without the vault. */
export type IdentityRecord = z.infer<typeof recordSchema>;
export type IdentityFacts = Pick<IdentityRecord, 'origin' | 'crlProxy'>;

/** Stores a profile's identity: the key in the vault, and the chain in the state folder. */
export class IdentityStore {
  private readonly file: Stored<IdentityRecord>;

  constructor(
    folder: string,
    private readonly vault: Vault,
  ) {
    this.file = new Stored(join(folder, 'identity.json'), recordSchema);
  }

  record(): Promise<IdentityRecord | undefined> {
    return this.file.read();
  }

  async requireRecord(): Promise<IdentityRecord> {
    const record = await this.record();
    if (!record) throw new Failure('identity.none', 'This profile has no certificate yet.');
    return record;
  }

  load(): Promise<Identity> {
    return this.withIdentityLock(async () => {
      const { chain, keyName, vault, desktop } = await this.requireRecord();
      if (vault !== this.vault.kind) throw wrongVault(vault);
      const key = await this.vault.get(keyName).catch((error: unknown) => {
        throw withKeyringHint(Failure.from(error), desktop);
      });
      if (key === undefined) {
        const message = "The certificate's key is no longer in the vault.";
        throw withKeyringHint(new Failure('identity.key-missing', message), desktop);
      }
      return { key, chain };
    });
  }

  /** Each key has its own vault name, so writing the record is the atomic commit point. */
  save({ key, chain }: Identity, facts: IdentityFacts): Promise<void> {
    const keyName = KEY_PREFIX + createHash('sha256').update(key).digest('hex').slice(0, 16);
    return this.withIdentityLock(async () => {
      await this.file.update(async (old) => {
        if ((await this.vault.get(keyName)) !== key) await this.vault.set(keyName, key);
        const { kind } = this.vault;
        const desktop = kind === 'keychain' ? currentDesktop() : undefined;
        return { ...facts, chain, keyName, vault: kind, desktop, earlier: earlierAfter(old) };
      });
      // The identity is already stored, and the next save retries the cleanup.
      await this.deleteUnusedKeys(keyName).catch(() => undefined);
    });
  }

  remove(): Promise<void> {
    return this.withIdentityLock(async () => {
      await this.vault.check();
      await this.file.remove();
      await this.deleteUnusedKeys();
    });
  }

  private async deleteUnusedKeys(keep?: string): Promise<void> {
    for (const name of await this.vault.names()) {
      if (name.startsWith(KEY_PREFIX) && name !== keep) await this.vault.delete(name);
    }
  }

  private withIdentityLock<T>(work: () => Promise<T>): Promise<T> {
    return withLock(`identity ${this.file.path}`, work);
  }
}

function currentDesktop(): string | undefined {
  return process.env.XDG_CURRENT_DESKTOP?.split(':').at(-1)?.slice(0, 100);
}

/** Adds a hint that a missing key may be in another desktop's keyring. */
function withKeyringHint(failure: Failure, desktop?: string): Failure {
  const { code, message, details } = failure;
  const seemsLost = code === 'identity.key-missing' || code === 'vault.unavailable';
  if (!seemsLost || !desktop || desktop === currentDesktop()) return failure;
  return new Failure(code, `${message} The key was put in the keyring of the ${desktop} desktop.`, {
    details,
    next: `Log in to ${desktop}, or start its keyring here. Nothing has been changed.`,
  });
}

export function wrongVault(vault: Vault['kind']): Failure {
  return vault === 'file'
    ? new Failure(
        'vault.elsewhere',
        'The key is in the encrypted file, and no passphrase was given.',
        {
          next: 'Give the passphrase, in LANYARD_PASSPHRASE or LANYARD_PASSPHRASE_FILE.',
        },
      )
    : new Failure('vault.elsewhere', 'The key is in the keychain, but a passphrase was given.', {
        next: 'Unset LANYARD_PASSPHRASE and LANYARD_PASSPHRASE_FILE.',
      });
}
