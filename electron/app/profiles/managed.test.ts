import { chmodSync, chownSync, mkdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { rootCertificates } from 'node:tls';
import { describe, expect, test } from 'vitest';
import { scratchFolder } from '../../../e2e/support/cli.ts';
import { memoryVault } from '../../platform/vault/vault.ts';
import { appAt } from '../app.ts';
import { pickUpManagedProfiles } from './managed.ts';
import { readProfileList, trustRoot, updateProfileList } from './store.ts';

const NOBODY = 65534;
const isRoot = process.getuid?.() === 0;

function machine() {
  const top = scratchFolder();
  const folder = join(top, 'profiles');
  mkdirSync(folder, 0o755);
  const app = appAt(join(top, 'state'), memoryVault());
  function write(name, content) {
    writeFileSync(join(folder, name), content, { mode: 0o644 });
    return join(folder, name);
  }
  return {
    top,
    folder,
    app,
    write,
    place: (file, settings) => write(file, JSON.stringify({ version: 1, ...settings })),
    pickUp: () => pickUpManagedProfiles(app, folder),
    profiles: async () => (await readProfileList(app)).profiles,
  };
}

test('a machine with no managed folder has nothing to report', async () => {
  const { folder, pickUp, profiles } = machine();
  rmSync(folder, { recursive: true });
  expect([await pickUp(), await profiles()]).toEqual([[], []]);
});

test.skipIf(process.platform === 'win32')("an ordinary user's file is skipped", async () => {
  const { place, pickUp, profiles } = machine();
  const file = place('rivers.json', { name: 'Rivers' });
  if (isRoot) chownSync(file, NOBODY, NOBODY);
  expect(await pickUp()).toMatchObject([{ code: 'managed.unprotected' }]);
  expect(await profiles()).toEqual([]);
});

describe.runIf(isRoot)("with root's own files", () => {
  test('a profile is added with its root, as Windows saves it', async () => {
    const { write, pickUp, profiles } = machine();
    write('root.pem', rootCertificates[0]);
    const text = JSON.stringify({ version: 1, name: 'Rivers', trust: ['root.pem'] });
    write('RIVERS.JSON', Buffer.from(`\uFEFF${text}\r\n`, 'utf16le'));
    expect(await pickUp()).toEqual([]);
    expect(await profiles()).toMatchObject([
      { settings: { name: 'Rivers', trust: [expect.stringContaining('BEGIN CERTIFICATE')] } },
    ]);
  });

  test('a folder of over 100 profiles is refused', async () => {
    const { place, pickUp, profiles } = machine();
    for (let made = 0; made <= 100; made++) place(`${made}.json`, { name: `Profile ${made}` });
    expect([await pickUp(), await profiles()]).toMatchObject([[{ code: 'input.too-large' }], []]);
  });

  test('a changed file updates its profile, and an unchanged one leaves it alone', async () => {
    const { app, place, pickUp, profiles } = machine();
    place('rivers.json', { name: 'Rivers' });
    await pickUp();
    const [{ id }] = await profiles();
    await trustRoot({ app, id }, rootCertificates[0]);
    await pickUp();
    expect((await profiles())[0].settings.trust).toHaveLength(2);

    place('rivers.json', { name: 'Rivers', allowKeyExport: false });
    await pickUp();
    expect(await profiles()).toMatchObject([{ id, settings: { allowKeyExport: false } }]);
  });

  test('a removed profile comes back, and a removed file takes no profile away', async () => {
    const { app, place, pickUp, profiles } = machine();
    const file = place('rivers.json', { name: 'Rivers' });
    await pickUp();
    await updateProfileList(app, () => ({ profiles: [] }));
    await pickUp();
    rmSync(file);
    await pickUp();
    expect(await profiles()).toHaveLength(1);
  });

  test('a damaged file or a repeated name holds up no other', async () => {
    const { write, place, pickUp, profiles } = machine();
    write('a.json', '{');
    place('b.json', { name: 'Rivers' });
    place('c.json', { name: 'rivers', allowKeyExport: false });
    expect((await pickUp()).map(({ message }) => message)).toEqual([
      expect.stringContaining('a.json is not valid JSON'),
      expect.stringContaining('c.json gives its profile the same name as b.json'),
    ]);
    expect(await profiles()).toMatchObject([{ settings: { allowKeyExport: true } }]);
  });

  test.for([
    ['the file', ({ folder }) => chmodSync(join(folder, 'rivers.json'), 0o664)],
    ['its root', ({ folder }) => chmodSync(join(folder, 'root.pem'), 0o646)],
    ['its folder', ({ folder }) => chmodSync(folder, 0o1777)],
    ['a folder above', ({ top }) => chownSync(top, NOBODY, NOBODY)],
    [
      'the place that it links to',
      ({ top, folder }) => {
        mkdirSync(join(top, 'open'));
        chmodSync(join(top, 'open'), 0o777);
        writeFileSync(join(top, 'open/root.pem'), rootCertificates[0], { mode: 0o644 });
        rmSync(join(folder, 'root.pem'));
        symlinkSync('../open/root.pem', join(folder, 'root.pem'));
      },
    ],
  ])('nothing is added where an ordinary user can change %s', async ([, loosen]) => {
    const fixture = machine();
    fixture.write('root.pem', rootCertificates[0]);
    fixture.place('rivers.json', { name: 'Rivers', trust: ['root.pem'] });
    loosen(fixture);
    expect(await fixture.pickUp()).toMatchObject([
      { message: expect.stringContaining('can be changed by an ordinary user') },
    ]);
    expect(await fixture.profiles()).toEqual([]);
  });
});
