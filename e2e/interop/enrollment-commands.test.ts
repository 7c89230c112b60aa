import { createPrivateKey, X509Certificate } from 'node:crypto';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { type OrganisationOptions, startOrganisation } from '../../demo/organisation.ts';
import { openApp } from '../../electron/app/app.ts';
import { usableIdentity } from '../../electron/app/certificates/checks.ts';
import { openProfile } from '../../electron/app/profiles/open.ts';
import { newMachine, withBrowser } from '../support/cli.ts';

const LOGIN = ['--email', 'mira@rivers.example', '--password-stdin'];

async function fixture(options: OrganisationOptions = {}) {
  const org = await startOrganisation({ samples: false, ...options });
  onTestFinished(() => org.close());
  const machine = newMachine();
  await machine.addProfile(org.profile);
  const cookies = new Map();
  const visit = (url) => org.signIn(url, org.users.mira, { cookies });
  const browsing = (args, input = '') => withBrowser(machine, args, visit, { input });
  const enroll = () => browsing(['enroll', '--yes', '--json', ...LOGIN], 'river-demo\r\n');
  return { org, machine, visit, browsing, enroll };
}

test("a certificate's life: enroll, renew, revoke, remove the device, sign out", async () => {
  const { org, machine, browsing, enroll } = await fixture();
  const enrolled = await enroll();
  expect(enrolled.status, enrolled.stderr).toBe(0);
  expect(enrolled.stderr).toContain('Register this device with Wire?');
  const { sha256 } = enrolled.json();

  expect(await machine.ok(['renew'])).toMatchObject({ renewed: false, sha256 });
  await machine.ok(['after-renewal', 'test -z "$LANYARD_PASSPHRASE" && exit 7']);
  const renewed = await browsing(['renew', '--force']);
  expect(renewed.status).toBe(3);
  expect(renewed.stdout).toMatch(/Renewed the certificate of Mira Kovač[^]*status 7/);

  expect((await machine.run(['devices'])).stdout).toMatch(
    /\* +Lanyard on \S+ \(temporary\) +[0-9a-f]{16}[^]*fingerprint:\n([0-9a-f]{2}\s){32}/,
  );
  expect((await machine.run(['status'])).stdout).toMatch(/had not revoked it as of .* ago/);
  const revoked = await machine.run(['revoke', '--reason', 'no-longer-used', '--yes']);
  expect(revoked.status).toBe(0);
  expect(revoked.stdout).toMatch(/So is 1 earlier one[^]*Federator servers never check/);
  expect((await machine.run(['status'])).stdout).toMatch(/revoked[^]*Next: lanyard enroll/);
  await machine.ok(['devices', 'remove', '--yes']);
  await machine.ok(['sign-out']);
  expect([org.wire.clientsOf(org.users.mira).size, org.wire.sessions.cookies.size]).toEqual([0, 0]);
});

test('revoking a compromised key says if the session could not be ended', async () => {
  const { org, machine, enroll } = await fixture();
  await enroll();
  org.wire.intercept = () => ({ status: 503 });
  expect(await machine.run(['revoke', '--reason', 'key-compromise', '--yes'])).toMatchObject({
    status: 3,
    stdout: expect.stringMatching(/is revoked[^]*Wire did not confirm/),
  });
});

test("another laptop's device is removed, and what is left to do is said", async () => {
  const { org, machine } = await fixture();
  const { mira } = org.users;
  const clients = org.wire.clientsOf(mira);
  for (const id of ['ab12', 'cd34']) clients.set(id, { id, type: 'permanent', model: 'Lanyard' });
  org.wire.sessions.newCookie(mira, true);
  const remove = (id) =>
    machine.run(['devices', 'remove', id, '--yes', ...LOGIN], { input: 'river-demo' });

  org.wire.intercept = ({ url }) =>
    url.pathname.endsWith('/cookies') ? { status: 503 } : undefined;
  expect(await remove('000000000000ab12')).toMatchObject({
    status: 3,
    stdout: expect.stringMatching(/is removed[^]*may still work[^]*until it expires/),
  });
  org.wire.intercept = undefined;
  expect(await remove('cd34')).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('session is ended'),
  });
  expect([clients.size, org.wire.sessions.cookies.size]).toEqual([0, 1]);
  expect((await remove('cd34')).status).toBe(2);

  await org.wire.close();
  expect((await machine.run(['sign-out'])).stdout).toContain('Wire did not confirm');
});

test('contacts are found and checked, with no certificate of our own', async () => {
  const { org, machine } = await fixture();
  await org.addContact({
    name: 'Ben Achterberg',
    handle: 'ben_a',
    devices: ['verified', 'expired'],
  });
  const found = await machine.run(['contacts', 'search', 'ben', ...LOGIN], { input: 'river-demo' });
  expect(found.stdout).toMatch(/Ben Achterberg +ben_a@rivers.example/);
  const checked = await machine.run(['contacts', 'check', '@ben_a', '--certificates']);
  expect(checked.stdout).toMatch(/Verified: desktop[^]*BEGIN CERTIFICATE[^]*Expired: phone/);
});

test('with no terminal, nothing waits, and each failure names what is missing', async () => {
  const { org, machine, browsing } = await fixture();
  const noBrowser = await machine.run(['enroll', '--yes', ...LOGIN], { input: 'river-demo' });
  expect(noBrowser).toMatchObject({ status: 1, stderr: expect.stringContaining('BROWSER') });
  expect((await browsing(['enroll'])).stderr).toContain('Pass --email and --password-stdin');
  expect((await browsing(['enroll', ...LOGIN], 'river-demo')).stderr).toContain('Pass --yes');
  expect(org.wire.clientsOf(org.users.mira).size).toBe(0);
});

test('a renewal with no browser exits 1 with "login needed", and orders nothing', async () => {
  const { org, machine, enroll } = await fixture();
  await enroll();
  const result = await machine.run(['renew', '--force']);
  expect(result).toMatchObject({ status: 1, stderr: expect.stringContaining('login needed') });
  expect(org.ca.orders()).toHaveLength(1);
});

test('a renewal that is killed at any step leaves a working identity', async () => {
  const { org, machine, visit, browsing, enroll } = await fixture();
  const first = (await enroll()).json().sha256;
  const profile = await openProfile(openApp({ ...machine.env }));
  async function workingCertificate() {
    const { key, chain } = await usableIdentity(profile);
    const leaf = new X509Certificate(chain[0]);
    expect(leaf.checkPrivateKey(createPrivateKey(key))).toBe(true);
    return leaf.fingerprint256.replaceAll(':', '').toLowerCase();
  }

  // Kill each run at the first kind of request at which no earlier run was killed.
  const tried = new Set();
  let child;
  const step = (name) => {
    if (tried.has(name) || child.killed) return;
    tried.add(name);
    child.kill('SIGKILL');
  };
  org.wire.intercept = org.ca.intercept = ({ url }) =>
    step(url.pathname.replace(/\/[0-9a-f]{12,}/g, ''));
  const watched = {
    ...machine,
    start(...args) {
      const started = machine.start(...args);
      child = started.child;
      return started;
    },
  };
  const browse = (url) => (step('browser'), child.killed || visit(url));
  // The last kill comes after the certificate is stored, from the after-renewal command.
  const marker = join(machine.folder, 'ran');
  await machine.ok([
    'after-renewal',
    `test -e ${marker}.1 && touch ${marker}.2 || { touch ${marker}.1; kill -9 $PPID; }`,
  ]);

  while (!existsSync(`${marker}.1`)) {
    expect(await workingCertificate()).toBe(first);
    expect((await withBrowser(watched, ['renew', '--force'], browse)).signal).toBe('SIGKILL');
  }
  expect(tried.size).toBeGreaterThanOrEqual(16);
  expect(await workingCertificate()).not.toBe(first);

  expect((await browsing(['renew', '--json'])).json().renewed).toBe(false);
  expect(existsSync(`${marker}.2`)).toBe(true);
  expect(org.wire.clientsOf(org.users.mira).size).toBe(1);
}, 300_000);

test('a certificate without clientAuth is named, and fails no command', async () => {
  const { org, machine, browsing } = await fixture();
  org.authority.settings.clientAuth = false;
  const { key, chain } = await org.issueIdentity();
  const path = join(machine.folder, 'server.pem');
  writeFileSync(path, key + chain.join(''));
  for (const { status, stdout } of [
    await machine.run(['identity', 'import', path]),
    await machine.run(['status']),
    await browsing(['enroll', '--yes', ...LOGIN], 'river-demo\n'),
    await machine.run(['renew']),
  ]) {
    expect([status, stdout]).toEqual([0, expect.stringContaining('lacks clientAuth')]);
  }
});

test('status says why revocation is unknown, and says “not asked” only when offline', async () => {
  const { org, machine } = await fixture();
  await machine.importIdentity(await org.issueIdentity());
  org.ca.crlServer.intercept = () => ({ status: 503 });
  expect((await machine.run(['status', '--offline'])).stdout).toContain('has not been asked');
  expect((await machine.run(['status'])).stdout).toContain('HTTP 503');
});
