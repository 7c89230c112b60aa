import { randomUUID } from 'node:crypto';
import { Failure, messageOf } from '../../../shared/failure.ts';
import { isTimeout, untilAborted, withDeadline } from '../deadline.ts';
import { withLock } from '../lock.ts';
import type { Vault } from './vault.ts';

type Keytar = Pick<
  typeof import('keytar'),
  'getPassword' | 'setPassword' | 'deletePassword' | 'findCredentials'
>;

const SERVICE = 'Lanyard';
const PROBE = 'probe';
/** Long enough to type a password into the system's unlock prompt. */
const UNLOCK_DEADLINE_MS = 120_000;
/** Windows limits an entry to 2,560 bytes. */
const ENTRY_BYTES = 2400;

// An entry is `v1:` and the secret, or for a long secret `v1-parts:<generation>:<count>`. Parts are
// written first, under a new generation, so replacing the entry commits the write atomically.
const WHOLE = 'v1:';
const IN_PARTS = /^v1-parts:([\w-]+):(\d+)$/;
const PART_MARK = '#part:';

/** The operating system's keychain. */
export class Keychain implements Vault {
  readonly kind = 'keychain';

  constructor(
    private readonly load = async (): Promise<Keytar> => (await import('keytar')).default,
  ) {}

  check(): Promise<void> {
    return this.use(probe);
  }

  get(name: string): Promise<string | undefined> {
    return this.use(async (keytar) => {
      const entry = await keytar.getPassword(SERVICE, name);
      if (entry === null) {
        // A locked Secret Service also returns "not found". Only a write reveals the lock.
        await probe(keytar);
        return undefined;
      }
      if (entry.startsWith(WHOLE)) return entry.slice(WHOLE.length);
      if (!IN_PARTS.test(entry)) {
        throw new Failure('state.newer', 'A keychain entry was written by a newer Lanyard.');
      }
      let encoded = '';
      for (const partName of partNames(name, entry)) {
        const part = await keytar.getPassword(SERVICE, partName);
        if (part === null) {
          throw new Failure('state.damaged', `The keychain entry ${partName} is missing.`);
        }
        encoded += part;
      }
      return Buffer.from(encoded, 'base64').toString();
    });
  }

  set(name: string, secret: string): Promise<void> {
    return this.use(async (keytar) => {
      const previous = await keytar.getPassword(SERVICE, name);
      let entry = WHOLE + secret;
      if (Buffer.byteLength(entry) > ENTRY_BYTES) {
        const encoded = Buffer.from(secret).toString('base64');
        entry = `v1-parts:${randomUUID()}:${String(Math.ceil(encoded.length / ENTRY_BYTES))}`;
        for (const [index, partName] of partNames(name, entry).entries()) {
          const part = encoded.slice(index * ENTRY_BYTES, (index + 1) * ENTRY_BYTES);
          await keytar.setPassword(SERVICE, partName, part);
        }
      }
      await keytar.setPassword(SERVICE, name, entry);
      for (const stale of partNames(name, previous ?? ''))
        await keytar.deletePassword(SERVICE, stale);
    });
  }

  delete(name: string): Promise<void> {
    return this.use(async (keytar) => {
      // List the accounts, so that parts left by an interrupted write are deleted too.
      const parts = (await accounts(keytar)).filter((each) => each.startsWith(name + PART_MARK));
      for (const account of [name, ...parts]) await keytar.deletePassword(SERVICE, account);
    });
  }

  names(): Promise<string[]> {
    return this.use(async (keytar) => {
      const names = (await accounts(keytar)).map((account) => account.replace(/#part:.*/, ''));
      return [...new Set(names)];
    });
  }

  private use<T>(work: (keytar: Keytar) => Promise<T>): Promise<T> {
    return withLock('keychain', async () => {
      try {
        const keytar = await this.load();
        return await withDeadline(UNLOCK_DEADLINE_MS, undefined, (signal) =>
          untilAborted(work(keytar), signal),
        );
      } catch (error) {
        throw error instanceof Failure ? error : explain(error);
      }
    });
  }
}

async function probe(keytar: Keytar): Promise<void> {
  await keytar.setPassword(SERVICE, PROBE, 'Lanyard checks that the keychain is open.');
  await keytar.deletePassword(SERVICE, PROBE);
}

async function accounts(keytar: Keytar): Promise<string[]> {
  await probe(keytar);
  if (process.platform === 'darwin') {
    const { listAccounts } = await import('./macos-accounts.ts');
    // The listing that reads secrets is slower and may prompt, but its errors say more.
    const listed = await listAccounts(SERVICE).catch(() => undefined);
    if (listed) return listed;
  }
  return (await keytar.findCredentials(SERVICE)).map(({ account }) => account);
}

function partNames(name: string, entry: string): string[] {
  const [, generation = '', count = 0] = IN_PARTS.exec(entry) ?? [];
  return Array.from(
    { length: Number(count) },
    (_, index) => `${name}${PART_MARK}${generation}:${String(index)}`,
  );
}

// keytar has no error codes. Its message only selects the advice: in neither case is a secret
// treated as missing.
function explain(error: unknown): Failure {
  const details = messageOf(error);
  return isTimeout(error) || /locked|dismissed|cancel|interaction|not correct/i.test(details)
    ? new Failure('vault.locked', 'The keychain is locked.', { details })
    : new Failure('vault.unavailable', 'This machine has no keychain that Lanyard can use.', {
        details,
      });
}
