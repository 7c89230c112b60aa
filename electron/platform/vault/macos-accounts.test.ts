import { randomUUID } from 'node:crypto';
import { expect, onTestFinished, test, vi } from 'vitest';
import { pretendPlatform } from '../../../e2e/support/platform.ts';
import { Keychain } from './keychain.ts';
import * as macos from './macos-accounts.ts';

vi.mock('../lock.ts', () => ({ withLock: (_name, work) => work() }));

/** As on macOS, keytar's listing reads every secret. `read` has those that could have prompted. */
function macKeychain(stored) {
  const entries = new Map(Object.entries(stored));
  const read = [];
  const getPassword = async (_service, name) => (read.push(name), entries.get(name) ?? null);
  const keytar = {
    getPassword,
    setPassword: async (_service, name, secret) => void entries.set(name, secret),
    deletePassword: async (_service, name) => entries.delete(name),
    findCredentials: (service) =>
      Promise.all(
        [...entries.keys()].map(async (account) => ({
          account,
          password: await getPassword(service, account),
        })),
      ),
  };
  const list = vi.spyOn(macos, 'listAccounts').mockImplementation(async () => [...entries.keys()]);
  onTestFinished(() => list.mockRestore());
  pretendPlatform('darwin');
  return { entries, read, list, vault: new Keychain(async () => keytar) };
}

test('listing and deleting read no secret, and see what an older release stores meanwhile', async () => {
  const { entries, read, vault } = macKeychain({ 'p/a': 'v1:a', 'q/b': 'v1:b' });
  expect(await vault.names()).toEqual(['p/a', 'q/b']);
  entries.set('p/long#part:g:0', 'AA==').set('p/long', 'v1-parts:g:1').delete('p/a');
  expect(await vault.names()).toEqual(['q/b', 'p/long']);
  await vault.delete('p/long');
  expect([[...entries.keys()], read]).toEqual([['q/b'], []]);
});

test('a keychain whose attributes cannot be listed is not taken for empty', async () => {
  const { list, vault } = macKeychain({ 'p/a': 'v1:a' });
  list.mockRejectedValue(new Error('OSStatus -50'));
  expect(await vault.names()).toEqual(['p/a']);
});

test.runIf(process.platform === 'darwin')('macOS lists what keytar stored', async () => {
  const { default: keytar } = await import('keytar');
  const service = `Lanyard test ${randomUUID()}`;
  expect(await macos.listAccounts(service)).toEqual([]);
  await keytar.setPassword(service, 'p/ключ', 'secret');
  onTestFinished(() => keytar.deletePassword(service, 'p/ключ'));
  expect(await macos.listAccounts(service)).toEqual(['p/ключ']);
});
