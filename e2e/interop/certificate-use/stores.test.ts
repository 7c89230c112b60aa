import { X509Certificate } from 'node:crypto';
import { chmodSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { writePkcs12 } from '../../../electron/identity/x509/write.ts';
import { NssDatabase } from '../../../electron/platform/certificate-stores/nss.ts';
import { findCommand } from '../../../scripts/lib/commands.ts';
import { scratchFolder } from '../../support/cli.ts';
import { inDays, issue } from '../../support/pki.ts';
import { certutil, createDatabase, firefox, nssTools } from '../servers/browsers.ts';
import { describeWith } from '../servers/server.ts';
import { fixture } from './fixture.ts';

/** What NSS's own tool finds: the serial numbers of certificates with keys, and the keys' count. */
async function contentsOf(database, passwordFile?) {
  const listed = await certutil(database, '-L');
  const serials = [];
  for (const name of new Set(listed.match(/^.*\S(?= +u,u,u)/gm))) {
    const pems = await certutil(database, '-L', '-a', '-n', name);
    for (const pem of pems.match(/-----BEGIN[^]*?END CERTIFICATE-----/g))
      serials.push(new X509Certificate(pem).serialNumber);
  }
  const keys = await certutil(database, '-K', ...(passwordFile ? ['-f', passwordFile] : [])).catch(
    (error) => (expect(error.message).toContain('no keys found'), ''),
  );
  return { serials: serials.sort(), keys: keys.match(/^<.*/gm)?.length ?? 0 };
}

const serialOf = ({ chain }) => new X509Certificate(chain[0]).serialNumber;
const add = async (store, identity) =>
  store.add({ bytes: await writePkcs12(identity, 'secret', false), password: 'secret' });
const statesOf = async (machine) =>
  (await machine.ok(['cert', 'installed'])).map(({ state }) => state);
const EMPTY = { serials: [], keys: 0 };

await describeWith([nssTools], 'NSS databases', () => {
  test.for([
    ['P-256', 'Mira Kovač'],
    ['P-384', '-n: Sales, "North"'],
    ['P-521', 'Mira'],
    ['RSA', 'Mira'],
  ])(
    'a %s identity named %s is removed alone from among its namesakes',
    async ([keyType, name]) => {
      const root = await issue('Root', { ca: true });
      const namesake = (days, options = {}) =>
        issue(name, { issuer: root, keyType, notBefore: inDays(days), ...options });
      const [older, ours, newer] = [await namesake(-3), await namesake(-2), await namesake(-1)];
      const store = new NssDatabase(join(scratchFolder(), "it's a $store"), 'The store');
      for (const each of [older, ours, newer]) await add(store, each);

      await store.remove(ours.pem);
      expect(await contentsOf(store.id)).toEqual({
        serials: [older, newer].map(serialOf).sort(),
        keys: 2,
      });

      // The user's own certificate for the same key still needs that key.
      const sameKey = await namesake(-4, { keys: older.keys });
      await add(store, sameKey);
      await store.remove(older.pem);
      expect(await contentsOf(store.id)).toEqual({
        serials: [sameKey, newer].map(serialOf).sort(),
        keys: 2,
      });
      expect(readdirSync(store.id).sort()).toEqual(['cert9.db', 'key4.db', 'pkcs11.txt']);
    },
  );

  test('NSS refuses Ed25519, so Lanyard says so before asking for anything', async () => {
    const store = new NssDatabase(join(scratchFolder(), 'db'), 'The store');
    const identity = await issue('Mira', {
      keyType: 'Ed25519',
      issuer: await issue('Root', { ca: true }),
    });
    await expect(add(store, identity)).rejects.toMatchObject({ code: 'store.failed' });

    const { machine } = await fixture({ imported: { keyType: 'Ed25519' } });
    const refused = await machine.run(['cert', 'install', '--yes', '--json']);
    expect(refused.json().error.code).toBe('identity.browser-unsupported');
    expect(existsSync(join(machine.folder, '.pki'))).toBe(false);
  });

  test('installing needs agreement and permission, trusts nothing, and exposes no secret', async () => {
    const { org, machine, certificate } = await fixture({ imported: {} });
    const database = join(machine.folder, '.pki/nssdb');
    expect(await machine.run(['cert', 'install'])).toMatchObject({ status: 2 });
    expect(existsSync(database)).toBe(false);

    // Stand in front of the real tool, to see its arguments and the file that it is given.
    const [bin, temporary] = [join(machine.folder, 'bin'), join(machine.folder, 'tmp')];
    for (const folder of [bin, temporary]) mkdirSync(folder);
    const spy = `#!/bin/sh\necho "$@" > ~/arguments; cp "$4" ~/given; exec ${findCommand('pk12util')} "$@"\n`;
    chmodSync(machine.write('bin/pk12util', spy), 0o755);
    const withRoot = await org.issueIdentity();
    await machine.importIdentity({ ...withRoot, chain: [...withRoot.chain, org.authority.root] });
    const env = { PATH: `${bin}:${process.env.PATH}`, TMPDIR: temporary };
    await machine.ok(['cert', 'install', '--yes'], { env });

    expect(readFileSync(join(machine.folder, 'arguments'), 'utf8')).toMatch(
      /^-d \S+ -i \S+ -w \/dev\/stdin -k \/dev\/fd\/4\n$/,
    );
    expect((await machine.run(['cert', 'inspect', 'given', '--json'])).json().error.code).toBe(
      'answer-needed',
    );
    expect(readdirSync(temporary)).toEqual([]);
    const trust = (await certutil(database, '-L')).match(/^\S.*\S +\w*,\w*,\w*(?= *$)/gm);
    expect(trust.map((row) => row.replace(/ +/g, ' ')).sort()).toEqual([
      'Mira Kovač u,u,u',
      expect.stringMatching(/Demo Devices.* ,,$/),
    ]);
    expect(await contentsOf(database)).toEqual({
      serials: [(await certificate()).serialNumber],
      keys: 1,
    });

    // A profile that now forbids it gets no new key into the browser.
    await machine.addProfile({ ...org.profile, allowKeyExport: false });
    const forbidden = await machine.run(['cert', 'install', '--yes', '--json']);
    expect(forbidden.json().error.code).toBe('export.forbidden');
    const { key, chain } = await org.issueIdentity();
    const next = machine.write('next.pem', [key, ...chain].join('\n'));
    expect(await machine.run(['identity', 'import', next])).toMatchObject({
      status: 3,
      stdout: expect.stringMatching(/Out of date[^]*does not allow/),
    });
    await machine.ok(['cert', 'uninstall', '--yes']);
    expect(await contentsOf(database)).toEqual(EMPTY);
  });

  test('renewing replaces the entry; revoking and removing the profile remove only it', async () => {
    const { org, machine, certificate, renew } = await fixture();
    const database = join(machine.folder, '.local/share/pki/nssdb');
    const own = await org.issueIdentity();
    await add(new NssDatabase(database, 'The store'), own);
    const withCurrent = async () => ({
      serials: [serialOf(own), (await certificate()).serialNumber].sort(),
      keys: 2,
    });

    await machine.ok(['cert', 'install', '--yes']);
    await machine.ok(['cert', 'install', '--yes']);
    expect(existsSync(join(machine.folder, '.pki')), 'it would hide the newer one').toBe(false);
    expect(await renew()).toMatchObject({ status: 0 });
    expect(await contentsOf(database)).toEqual(await withCurrent());

    const revoked = await machine.run(['revoke', '--yes']);
    expect(revoked.stdout).toContain('It was removed from: Chrome');
    expect(await contentsOf(database)).toEqual({ serials: [serialOf(own)], keys: 1 });
    expect(await machine.run(['cert', 'install', '--yes'])).toMatchObject({ status: 1 });

    const { key, chain } = await org.issueIdentity();
    await machine.ok([
      'identity',
      'import',
      machine.write('new.pem', [key, ...chain].join('\n')),
      '--yes',
    ]);
    expect(await statesOf(machine)).toEqual([]);
    await machine.ok(['cert', 'install', '--yes']);
    expect(await contentsOf(database)).toEqual(await withCurrent());
    await machine.ok(['profile', 'remove', org.profile.name, '--yes']);
    expect(await contentsOf(database)).toEqual({ serials: [serialOf(own)], keys: 1 });
  });

  test('the state is read from each store, and one with a password blocks no other', async () => {
    const { machine, renew } = await fixture();
    const password = machine.write('primary', 'prímary pass\n');
    const profile = await createDatabase(firefox.createProfile(machine.folder), password);
    const withPassword = (command, input) =>
      machine.run(['cert', command, '--yes', '--password-stdin'], { input });

    expect(await withPassword('install', 'wrong')).toMatchObject({ status: 3 });
    expect(await machine.ok(['cert', 'installed'])).toMatchObject([
      { state: 'installed' },
      { state: 'not-installed', problem: { code: 'store.locked' } },
    ]);
    expect(await withPassword('install', 'prímary pass')).toMatchObject({ status: 0 });
    expect(await renew()).toMatchObject({
      status: 3,
      stdout: expect.stringContaining('Firefox (default-esr) did not get the new certificate'),
    });
    expect(await statesOf(machine)).toEqual(['installed', 'outdated']);
    await withPassword('install', 'prímary pass');
    rmSync(join(machine.folder, '.pki'), { recursive: true });
    expect(await statesOf(machine)).toEqual(['missing', 'installed']);

    const revoked = await machine.run(['revoke', '--yes']);
    expect(revoked).toMatchObject({
      status: 3,
      stdout: expect.stringContaining('was not removed'),
    });
    expect(await withPassword('uninstall', 'prímary pass')).toMatchObject({ status: 0 });
    expect(await contentsOf(profile, password)).toEqual(EMPTY);
  });

  test('a copy that was there first stays, and a deleted profile is not made again', async () => {
    const { org, machine } = await fixture({ imported: {} });
    const database = join(machine.folder, '.pki/nssdb');
    const profile = await createDatabase(firefox.createProfile(machine.folder));
    const [first, second, third] = await Promise.all([1, 2, 3].map(() => org.issueIdentity()));
    await add(new NssDatabase(database, 'The store'), first);
    await machine.importIdentity(first);
    await machine.ok(['cert', 'install', '--yes']);
    expect(await machine.ok(['cert', 'uninstall', '--yes'])).toMatchObject({
      removed: ['Firefox (default-esr)'],
      left: ['Chrome, Chromium and Edge'],
    });

    await machine.ok(['cert', 'install', '--yes']);
    rmSync(profile, { recursive: true });
    await machine.importIdentity(second);
    expect(existsSync(profile)).toBe(false);
    expect(await statesOf(machine)).toEqual(['installed']);
    expect(await contentsOf(database)).toEqual({
      serials: [first, second].map(serialOf).sort(),
      keys: 2,
    });

    const [id] = readdirSync(join(machine.home, 'profiles'));
    machine.write(`state/profiles/${id}/browsers.json`, 'damaged');
    const next = machine.write('next.pem', [third.key, ...third.chain].join('\n'));
    expect(await machine.run(['identity', 'import', next])).toMatchObject({
      status: 3,
      stdout: expect.stringContaining('browsers.json is damaged'),
    });
    await machine.ok(['profile', 'remove', org.profile.name, '--yes']);
  });

  test('the file that is exported for a browser imports into its store', async () => {
    const { machine, certificate } = await fixture({ imported: {} });
    const args = [
      'cert',
      'export',
      '--for',
      'browser',
      '--out',
      'mira.p12',
      '--yes',
      '--password-stdin',
    ];
    await machine.ok(args, { input: 'pässword' });
    const store = new NssDatabase(join(machine.folder, 'db'), 'The store');
    await store.add({
      bytes: readFileSync(join(machine.folder, 'mira.p12')),
      password: 'pässword',
    });
    expect(await contentsOf(store.id)).toEqual({
      serials: [(await certificate()).serialNumber],
      keys: 1,
    });
  });

  test('missing tools are named', async () => {
    const { machine } = await fixture({ imported: {} });
    mkdirSync(join(machine.folder, 'bin'));
    chmodSync(machine.write('bin/cat', `#!/bin/sh\nexec ${findCommand('cat')}\n`), 0o755);
    const env = { PATH: join(machine.folder, 'bin') };
    const result = await machine.run(['cert', 'install', '--yes'], { env });
    expect(result).toMatchObject({ status: 1, stderr: expect.stringContaining('libnss3-tools') });
    expect(await statesOf(machine)).toEqual([]);
  });
});
