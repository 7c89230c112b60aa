import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, expect, test } from 'vitest';
import { scratchFolder } from '../../e2e/support/cli.ts';
import { proxyVariables } from '../../e2e/support/doctor.ts';
import { fakeDialogue } from '../../e2e/support/federator.ts';
import { proxyHeaders } from '../platform/network/proxy.ts';
import { memoryVault } from '../platform/vault/vault.ts';
import { appAt } from './app.ts';
import { machineProxy } from './machine-proxy.ts';
import { clearProxy, setProxy, showProxy } from './proxy.ts';

const PASSWORD = ' p@ss:%41/é#';
const LOGIN = {
  'proxy-authorization': `Basic ${Buffer.from(`CORP\\mira:${PASSWORD}`).toString('base64')}`,
};

let app, system, resolve;
beforeEach(() => {
  proxyVariables();
  app = appAt(scratchFolder(), memoryVault());
  system = 'PROXY system.test:8080';
  const resolver = machineProxy(app, async () => system);
  resolve = (target = 'https://a.example') => resolver(new URL(target));
});

const set = (setting, password = PASSWORD) => setProxy(app, setting, fakeDialogue({ password }));

test('the setting wins over the environment, and that over the system', async () => {
  expect((await resolve()).host).toBe('system.test:8080');
  proxyVariables({ HTTPS_PROXY: 'http://a:b@env.test' });
  expect((await resolve()).host).toBe('env.test');
  expect(await showProxy(app)).toEqual({ environment: 'http://env.test' });
  await set({ address: ' Own.test:3128 ' });
  expect((await resolve()).href).toBe('http://own.test:3128/');
  await clearProxy(app);
  expect((await resolve()).host).toBe('env.test');
});

test('this machine, the bypass list and NO_PROXY are reached directly', async () => {
  proxyVariables({ no_proxy: 'b.example' });
  await set({ address: 'own.test:3128', bypass: 'a.example' });
  for (const host of ['localhost', '127.0.1.1', 'a.example', 'b.example']) {
    expect(await resolve(`https://${host}`)).toBeUndefined();
  }
  expect(await resolve('https://c.example')).toBeDefined();
});

test('the password is in the vault alone, and goes when it is replaced or cleared', async () => {
  await set({ address: 'own.test:3128', user: 'old' }, 'old');
  await resolve();
  await set({ address: 'own.test:3128', user: 'CORP\\mira' });
  expect(proxyHeaders(await resolve())).toEqual(LOGIN);
  expect(await app.vault.names()).toHaveLength(1);
  const files = readdirSync(app.home, { recursive: true }).filter((name) => name.includes('.'));
  const texts = files.map((name) => readFileSync(join(app.home, name), 'utf8'));
  expect(JSON.stringify([texts, await showProxy(app)])).not.toContain('p@ss');
  await clearProxy(app);
  expect(await app.vault.names()).toEqual([]);
});

test("a login is applied to the system's proxy, and to no other that the system names", async () => {
  await set({ address: 'system.test:8080', user: 'CORP\\mira', loginOnly: true });
  expect(proxyHeaders(await resolve())).toEqual(LOGIN);
  system = 'PROXY other.test:8080';
  expect((await resolve()).href).toBe('http://other.test:8080/');
  system = 'DIRECT';
  expect(await resolve()).toBeUndefined();
});

test('says so when the vault has lost the password', async () => {
  await set({ address: 'own.test:3128', user: 'mira' });
  await app.vault.delete((await app.vault.names())[0]);
  await expect(resolve()).rejects.toThrow(/vault has no password/);
});

test.each([
  [{ address: 'http://mira:hunter2@own.test' }],
  [{ address: 'socks5://own.test' }],
  [{ address: 'http://own.test/proxy.pac' }],
  [{ address: 'own.test:99999' }],
  [{ address: '' }],
  [{ address: 'own.test', user: 'a:b' }],
  [{ address: 'own.test', loginOnly: true }],
  [{ address: 'own.test', user: 'mira' }, ''],
])('refuses %j, and keeps the setting that there was', async (setting, password) => {
  await set({ address: 'kept.test:1' });
  const failure = await set(setting, password).catch((error) => error);
  expect(failure.code).toBe('usage');
  expect(JSON.stringify(failure)).not.toContain('hunter2');
  expect((await resolve()).host).toBe('kept.test:1');
});
