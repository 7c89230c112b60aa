import { randomBytes } from 'node:crypto';
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { scratchFolder } from '../../../e2e/support/cli.ts';
import { hasKeyring, startKeyring } from '../../../e2e/support/keyring.ts';
import { chooseVault, fileVaultIn } from './choose.ts';
import { Keychain } from './keychain.ts';
import { memoryVault, scopedVault } from './vault.ts';

// macOS would list the real keychain in place of the fake.
vi.mock('./macos-accounts.ts', () => ({ listAccounts: () => Promise.reject(new Error('fake')) }));

const LONG = `${randomBytes(6000).toString('base64')} ключ`;
const failsWith = (promise, code) => expect(promise).rejects.toMatchObject({ code });
const fileVault = (home, passphrase = 'open') => fileVaultIn(home, async () => passphrase);

/** A fake of Windows' Credential Manager, which rejects entries over 2,560 bytes. */
function credentialManager() {
  const entries = new Map();
  const keytar = {
    writesLeft: Infinity,
    entries,
    getPassword: async (_service, name) => entries.get(name) ?? null,
    async setPassword(_service, name, secret) {
      if (Buffer.byteLength(secret) > 2560) throw new Error('The stub received bad data.');
      if (keytar.writesLeft-- <= 0) throw new Error('Interrupted.');
      entries.set(name, secret);
    },
    deletePassword: async (_service, name) => entries.delete(name),
    findCredentials: async () => [...entries].map(([account, password]) => ({ account, password })),
  };
  return keytar;
}

async function keepsSecrets(vault) {
  await vault.check();
  expect(await vault.get('a')).toBeUndefined();
  for (const secret of ['', 'v1-parts:x:2', LONG, 'line\nbreak']) {
    await vault.set('a', secret);
    expect(await vault.get('a')).toBe(secret);
  }
  await Promise.all([
    scopedVault(vault, 'p').set('b', LONG),
    scopedVault(vault, 'q').set('c', 'c'),
  ]);
  expect(await scopedVault(vault, 'p').names()).toEqual(['b']);
  await vault.delete('p/b');
  expect((await vault.names()).sort()).toEqual(['a', 'q/c']);
}

test('the memory vault keeps secrets', () => keepsSecrets(memoryVault()));

describe('the file vault', () => {
  test('keeps secrets', () => keepsSecrets(fileVault(scratchFolder())));

  test('shows nothing without the passphrase, and a wrong one changes nothing', async () => {
    const home = scratchFolder();
    const path = join(home, 'vault.json');
    await fileVault(home, 'caf\u00e9').set('the-name', 'the-secret');
    const saved = readFileSync(path, 'utf8');
    expect(atob(JSON.parse(saved).data.secrets)).not.toMatch(/the-name|the-secret/);
    if (process.platform !== 'win32') expect(statSync(path).mode & 0o777).toBe(0o600);
    await failsWith(fileVault(home, 'wrong').set('x', 'y'), 'vault.wrong-passphrase');
    await expect(fileVault(home, 'caf\u00e9  ').names()).rejects.toThrow(
      /ends with a space.*spaces count/,
    );
    expect(readFileSync(path, 'utf8')).toBe(saved);
    expect(await fileVault(home, 'cafe\u0301').get('the-name')).toBe('the-secret');
  });

  test('is refused once altered, even if its content would still parse', async () => {
    const home = scratchFolder();
    const path = join(home, 'vault.json');
    const vault = fileVault(home);
    await vault.set('a', 'b');
    const stored = JSON.parse(readFileSync(path, 'utf8'));
    const secrets = Buffer.from(stored.data.secrets, 'base64');
    secrets['[["a","'.length] ^= 1; // A bit that is flipped here is flipped in the secret.
    stored.data.secrets = secrets.toString('base64');
    writeFileSync(path, JSON.stringify(stored));
    await failsWith(vault.get('a'), 'vault.wrong-passphrase');
  });

  test('takes a passphrase file as Notepad saves it, and hides it from child processes', async () => {
    const home = scratchFolder();
    await fileVault(home, 'sésame').set('a', 'b');
    writeFileSync(join(home, 'pass'), Buffer.from('\ufeffsésame\r\n', 'utf16le'));
    const env = { LANYARD_PASSPHRASE_FILE: join(home, 'pass') };
    expect(await chooseVault(home, env).get('a')).toBe('b');
    expect(env).toEqual({});
  });
});

describe("a keychain with Windows' size limit", () => {
  test('keeps secrets, and leaves no parts behind', async () => {
    const keytar = credentialManager();
    await keepsSecrets(new Keychain(async () => keytar));
    expect([...keytar.entries.keys()].sort()).toEqual(['a', 'q/c']);
  });

  test.each([0, 1, 2, 3, 4])(
    'a write cut off after %i parts leaves the old secret',
    async (parts) => {
      const keytar = credentialManager();
      const vault = new Keychain(async () => keytar);
      await vault.set('a', LONG);
      keytar.writesLeft = parts;
      await expect(vault.set('a', `new ${LONG}`)).rejects.toThrow();
      expect(await vault.get('a')).toBe(LONG);
    },
  );
});

test('a keychain that has gone is not taken for empty, and works again on its return', async () => {
  const keytar = credentialManager();
  let service = keytar;
  const vault = new Keychain(async () => service);
  await vault.set('a', 'b');
  // What libsecret says on a desktop with no Secret Service.
  const absent = () =>
    Promise.reject(
      new Error('The name org.freedesktop.secrets was not provided by any .service files'),
    );
  service = { getPassword: absent, setPassword: absent };
  await failsWith(vault.check(), 'vault.unavailable');
  await failsWith(vault.get('a'), 'vault.unavailable');
  await failsWith(vault.names(), 'vault.unavailable');
  service = keytar;
  expect(await vault.get('a')).toBe('b');
});

describe.runIf(hasKeyring)('gnome-keyring', () => {
  let keyring;
  beforeAll(async () => {
    keyring = await startKeyring();
    for (const [name, value] of Object.entries(keyring.env)) vi.stubEnv(name, value);
  });
  afterAll(() => keyring.stop());

  test('keeps secrets, and once locked is not taken for empty', async () => {
    const vault = new Keychain();
    await keepsSecrets(vault);
    expect(await keyring.secretTool('lookup', 'service', 'Lanyard', 'account', 'q/c')).toBe('v1:c');
    await keyring.lock();
    await failsWith(vault.get('a'), 'vault.locked');
    await failsWith(vault.names(), 'vault.locked');
    await failsWith(vault.delete('a'), 'vault.locked');
    await failsWith(vault.check(), 'vault.locked');
  });
});
