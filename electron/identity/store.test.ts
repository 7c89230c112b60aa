import { expect, onTestFinished, test, vi } from 'vitest';
import { failureOf, temporaryProfile } from '../../e2e/support/enrollment.ts';
import { issue } from '../../e2e/support/pki.ts';
import { Failure } from '../../shared/failure.ts';
import { memoryVault, type Vault } from '../platform/vault/vault.ts';
import { IdentityStore } from './store.ts';

const OLD = { key: 'old key', chain: (await issue('Old')).chain };
const NEW = { key: 'new key', chain: (await issue('New')).chain };
const FACTS = { origin: 'wire' };

async function storeWithOld() {
  const { folder } = await temporaryProfile({ version: 1, name: 'Store' });
  const vault = memoryVault();
  const store = new IdentityStore(folder, vault);
  await store.save(OLD, FACTS);
  return { folder, vault, store };
}

/** A vault that simulates a crash just after its `last` method completes. */
function dying(vault: Vault, last: 'get' | 'set' | 'names' | 'delete'): Vault {
  return {
    ...vault,
    async [last](...args: [string, string]) {
      await vault[last](...args);
      throw new Error('The process died here');
    },
  };
}

test.for([
  ['get', OLD],
  ['set', OLD],
  ['names', NEW],
  ['delete', NEW],
] as const)(
  "a save cut short after the vault's %s leaves a whole identity",
  async ([last, left]) => {
    const { folder, vault, store } = await storeWithOld();
    await new IdentityStore(folder, dying(vault, last)).save(NEW, FACTS).catch(() => undefined);
    expect(await store.load()).toEqual(left);

    await store.save(OLD, FACTS);
    expect(await vault.names()).toHaveLength(1);
  },
);

test('a missing key is distinguished from one in another kind of vault', async () => {
  const { folder } = await storeWithOld();
  const codeWith = async (vault: Vault) =>
    (await failureOf(new IdentityStore(folder, vault).load())).code;
  expect(await codeWith(memoryVault())).toBe('identity.key-missing');
  expect(await codeWith({ ...memoryVault(), kind: 'keychain' })).toBe('vault.elsewhere');
});

test('a keyring that has changed or gone is named, and all is as it was when it returns', async () => {
  onTestFinished(() => void vi.unstubAllEnvs());
  const { folder } = await temporaryProfile({ version: 1, name: 'Store' });
  const keyring = (): Vault => ({ ...memoryVault(), kind: 'keychain' });
  const [wallet, other] = [keyring(), keyring()];
  const none = { ...other, get: () => Promise.reject(new Failure('vault.unavailable', 'None.')) };
  vi.stubEnv('XDG_CURRENT_DESKTOP', 'KDE');
  await new IdentityStore(folder, wallet).save(OLD, FACTS);

  vi.stubEnv('XDG_CURRENT_DESKTOP', 'i3');
  const message = expect.stringContaining('keyring of the KDE desktop');
  const failureWith = (vault: Vault) => failureOf(new IdentityStore(folder, vault).load());
  expect(await failureWith(other)).toMatchObject({ code: 'identity.key-missing', message });
  expect(await failureWith(none)).toMatchObject({ code: 'vault.unavailable', message });
  expect(await other.names()).toEqual([]);
  expect(await new IdentityStore(folder, wallet).load()).toEqual(OLD);
});
