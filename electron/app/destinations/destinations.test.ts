import { readdirSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { scratchFolder } from '../../../e2e/support/cli.ts';
import { isAdded } from '../../../shared/model/destination.ts';
import { memoryVault } from '../../platform/vault/vault.ts';
import { appAt } from '../app.ts';
import { destinationLink } from './link.ts';
import {
  addDestination,
  changeDestination,
  listDestinations,
  removeDestination,
} from './manage.ts';
import { resolveDestination } from './open.ts';

const lake = { name: 'Lake', address: 's3://lake/in', typedCredentials: true, untested: true };

function machine() {
  const folder = realpathSync(scratchFolder());
  const app = appAt(join(folder, 'state'), memoryVault());
  const dialogue = (secretAccessKey = 'first') => ({
    signal: new AbortController().signal,
    confirm: async () => undefined,
    ask: async () => ({ accessKeyId: ' id ', secretAccessKey }),
  });
  return {
    app,
    folder,
    add: (request, secret?) => addDestination({ app }, request, dialogue(secret)),
    change: (name, change, secret?) =>
      changeDestination({ app }, name, { untested: true, ...change }, dialogue(secret)),
    remove: (name) => removeDestination(app, name, dialogue()),
    access: async (name) => (await resolveDestination({ app }, name)).access,
  };
}

test('a folder is tested, and then found by its name in any case', async () => {
  const { add, access, folder } = machine();
  const address = join(folder, 'data');
  const added = await add({ name: 'Archive', address });
  expect(added.test.passed).toHaveLength(3);
  expect(readdirSync(address)).toEqual([]);
  expect((await access('ARCHIVE')).address).toBe(address);
});

test('credentials apply to the address and paths below it, but not to its siblings', async () => {
  const { add, access } = machine();
  await add(lake);
  const credentialsAt = async (address) => (await access(address)).credentials();
  expect(await credentialsAt('s3://lake/in/2026/')).toEqual({
    accessKeyId: 'id',
    secretAccessKey: 'first',
  });
  expect(await credentialsAt('s3://lake/inbox')).toBeUndefined();
});

test('adding again replaces the credentials, and removing deletes them', async () => {
  const { app, add, remove, access } = machine();
  await add(lake);
  await add({ ...lake, name: 'lake' }, 'second');
  expect(await (await access('Lake')).credentials()).toMatchObject({ secretAccessKey: 'second' });
  expect(await app.vault.names()).toHaveLength(1);
  expect(JSON.stringify(await listDestinations(app))).not.toContain('second');
  await remove('LAKE');
  expect([await listDestinations(app), await app.vault.names()]).toEqual([[], []]);
  await expect(remove('Lake')).rejects.toMatchObject({ code: 'destination.unknown' });
});

test('a change keeps what it does not name, and a running pull finds new credentials', async () => {
  const { app, add, change, access } = machine();
  const settings = { region: 'eu-west-2', endpoint: 'http://localhost:9000' };
  await add({ ...lake, settings, trust: ['root'] });
  await add({ name: 'Pond', address: 's3://pond', untested: true });
  const running = await access('Lake');

  await change('lake', { typedCredentials: true }, 'second');
  expect(await running.credentials()).toMatchObject({ secretAccessKey: 'second' });
  await change('lake', { name: 'Sea', settings: { region: '', endpoint: undefined } });
  expect(await listDestinations(app)).toMatchObject([
    { name: 'Sea', address: lake.address, typedCredentials: true, ownRoots: true },
    { name: 'Pond' },
  ]);
  expect((await access('Sea')).settings).toEqual({ endpoint: settings.endpoint });
  await expect(change('Sea', { name: 'POND' })).rejects.toThrow('already named Pond');

  await change('Sea', { typedCredentials: true, settings: { endpoint: '' } }, 'for elsewhere');
  await expect(running.credentials()).rejects.toThrow('no credentials');
  const bare = await change('Sea', { typedCredentials: false, trust: [] });
  expect(bare).toMatchObject({ typedCredentials: false, ownRoots: false });
  expect(await app.vault.names()).toEqual([]);
});

test('a change that fails its test is not kept', async () => {
  const { app, add, change, folder } = machine();
  const address = join(folder, 'data');
  await add({ name: 'Archive', address });
  rmSync(address, { recursive: true });
  writeFileSync(address, '');
  await expect(change('Archive', { name: 'Attic', untested: false })).rejects.toThrow(address);
  expect(await listDestinations(app)).toMatchObject([{ name: 'Archive' }]);
});

test('credentials that have left the vault are never replaced by those of the machine', async () => {
  const { app, add, access } = machine();
  await add(lake);
  await app.vault.delete((await app.vault.names())[0]);
  await expect((await access('Lake')).credentials()).rejects.toMatchObject({
    code: 'destination.credentials-lost',
  });
});

test.each([
  [{ name: '../x' }, 'The name must have only letters'],
  [{ name: 'a'.repeat(65) }, '64'],
  [{ name: 'Other' }, 's3://lake/in is already named Lake.'],
  [{ address: 'ftp://lake' }, 'cannot pull into ftp://'],
  [{ settings: { account: 'rivers' } }, 'has no setting "account"'],
  [{ settings: { encryption: 'kms' } }, 'must be one of AES256, aws:kms, aws:kms:dsse'],
  [{ settings: { kmsKey: 'a\r\nb: c' } }, 'KMS key must have only ASCII characters'],
  [
    { address: 'azure://lake', settings: { loginHost: 'http://id.example' } },
    'not a secure address',
  ],
  [{ settings: { endpoint: 'https://id:s3cret@localhost' } }, 'not a plain web address'],
])('%j is refused, and changes nothing', async (change, message) => {
  const { app, add } = machine();
  await add(lake);
  const before = [await listDestinations(app), await app.vault.names()];
  await expect(add({ ...lake, ...change })).rejects.toThrow(message);
  expect([await listDestinations(app), await app.vault.names()]).toEqual(before);
});

test.each([
  ['AccountName=rivers;AccountKey=a2V5;EndpointSuffix=core.windows.net', true],
  ['BlobEndpoint=http://127.0.0.1:10000/rivers;SharedAccessSignature=sig=1', false],
])('%s has a link to the portal: %s', async (connectionString, hasLink) => {
  const { app } = machine();
  const blob = { ...lake, address: 'azure://lake' };
  await addDestination({ app }, blob, { ask: async () => ({ connectionString }) });
  expect(Boolean(await destinationLink(app, blob.address))).toBe(hasLink);
});

test.each([
  [{ endpoint: 'rivers.blob.core.usgovcloudapi.net' }, 'portal.azure.us'],
  [{ account: 'rivers', loginHost: 'login.chinacloudapi.cn' }, 'portal.azure.cn'],
  [{ endpoint: 'rivers.blob.stack.example' }, undefined],
])('%j links to the portal %s', async (settings, host) => {
  const { app, add } = machine();
  await add({ name: 'Lake', address: 'azure://lake', settings, untested: true });
  expect(URL.parse(await destinationLink(app, 'azure://lake'))?.host).toBe(host);
});

test.each([
  ['gs://lake/maps/', 'gs://lake/maps', true],
  ['s3://lake', 's3://lake/in', true],
  ['kafka://Broker', 'kafka://broker:9092?tls=off', true],
  ['s3://lake', 's3://lakeside', false],
  ['kafka://broker:909', 'kafka://broker:9092', false],
])('the suggestion %s counts as added by %s: %s', (suggestion, address, added) => {
  expect(isAdded(suggestion, [{ address }])).toBe(added);
});

test("only a cloud's own bucket has a link to its console", async () => {
  const { app, add, folder } = machine();
  vi.stubEnv('STORAGE_EMULATOR_HOST', '');
  onTestFinished(() => void vi.unstubAllEnvs());
  await add({ ...lake, settings: { endpoint: 'http://localhost:9000' } });
  expect(await destinationLink(app, 'gs://lake/a #b')).toBe(
    'https://console.cloud.google.com/storage/browser/lake/a%20%23b/',
  );
  expect([await destinationLink(app, lake.address), await destinationLink(app, folder)]).toEqual([
    undefined,
    undefined,
  ]);
});
