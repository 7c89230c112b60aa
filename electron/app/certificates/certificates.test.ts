import { once } from 'node:events';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { startOrganisation } from '../../../demo/organisation.ts';
import { scratchFolder } from '../../../e2e/support/cli.ts';
import { inDays, issue, revocationList } from '../../../e2e/support/pki.ts';
import { pretendPlatform } from '../../../e2e/support/platform.ts';
import { Failure } from '../../../shared/failure.ts';
import { RenewalHistory } from '../../identity/renewal/history.ts';
import { withNetwork } from '../../platform/network/network.ts';
import { memoryVault } from '../../platform/vault/vault.ts';
import * as acl from '../../platform/windows/acl.ts';
import { appAt } from '../app.ts';
import { attach } from '../profiles/open.ts';
import { listAutoExports, refreshAutoExports } from './auto-exports.ts';
import { usableIdentity } from './checks.ts';
import { writeExport } from './export-file.ts';
import { exportIdentity } from './export.ts';
import { importIdentity } from './import.ts';
import { inspectCertificates, showIdentity } from './show.ts';

const dialogue = (parts = {}) => ({
  signal: new AbortController().signal,
  confirm: vi.fn(),
  ...parts,
});
const fileOf = ({ key, chain }) => ({
  name: 'file',
  bytes: Buffer.from([key, ...chain].join('\n')),
});
const fails = (work, code) => expect(work).rejects.toMatchObject({ code });

async function setUp(settings = {}, validity = {}) {
  const org = await startOrganisation({ samples: false });
  onTestFinished(() => org.close());
  const app = { ...appAt(scratchFolder(), memoryVault()), proxyFor: async () => undefined };
  const defaults = {
    name: 'Rivers',
    trust: [org.authority.root],
    revocation: 'best-effort',
    allowKeyExport: true,
  };
  const profile = attach(app, { id: 'rivers', settings: { ...defaults, ...settings } });
  const identity = await org.issueIdentity(org.users.mira, validity);
  await profile.identity.save(identity, { origin: 'wire' });
  return { org, app, profile, identity };
}

test('a good identity is valid and usable, until it is revoked', async () => {
  const { org, profile, identity } = await setUp({ revocation: 'required' });
  expect(await usableIdentity(profile)).toEqual({ key: identity.key, chain: identity.chain });
  expect((await showIdentity(profile)).slice(0, 2)).toMatchObject([
    { status: { state: 'valid' }, wire: { handle: org.users.mira.handle } },
    { status: { state: 'valid' } },
  ]);
  const roots = await withNetwork(profile.network(), (open) =>
    open.request(`${org.ca.url}/roots.pem`),
  );
  expect(roots.status).toBe(200);

  org.revoke(identity.chain[0]);
  expect((await showIdentity(profile, { refresh: true }))[0].status.state).toBe('revoked');
  await fails(usableIdentity(profile), 'identity.revoked');
});

test.each([
  ['identity.expired', { notBefore: inDays(-2), notAfter: inDays(-1) }],
  ['identity.not-yet-valid', { notBefore: inDays(1), notAfter: inDays(2) }],
])('%s prevents a pull', async (code, validity) => {
  await fails(usableIdentity((await setUp({}, validity)).profile), code);
});

test('a revocation from this device counts before any list says so', async () => {
  const { profile } = await setUp();
  const [{ sha256 }] = await showIdentity(profile);
  await new RenewalHistory(profile.folder, sha256).update({ revoked: true });
  expect((await showIdentity(profile))[0].status.state).toBe('revoked');
  await fails(usableIdentity(profile), 'identity.revoked');
});

test('unknown revocation is shown, and stops a pull only where the profile demands a check', async () => {
  const { org, profile, identity } = await setUp();
  org.ca.crlServer.intercept = () => ({ status: 503 });
  expect((await showIdentity(profile))[0].status.state).toBe('revocation-unknown');
  expect((await usableIdentity(profile)).key).toBe(identity.key);
  profile.settings.revocation = 'required';
  await fails(usableIdentity(profile), 'identity.revocation-unknown');
});

test.each([
  ['tls.server-revoked', 'best-effort', (root, server) => revocationList(root, [server])],
  ['tls.server-revocation-unknown', 'required', () => 'no list'],
])('%s: nothing is sent to the server', async (code, revocation, listOf) => {
  const root = await issue('Root', { ca: true });
  const { org, profile } = await setUp({ trust: [root.pem], revocation });
  const altNames = [{ type: 'ip', value: '127.0.0.1' }];
  const own = await issue('Server', { issuer: root, altNames, crl: org.ca.crlServer.url });
  const answer = vi.fn((_, response) => response.end());
  const server = createServer({ key: own.key, cert: own.pem }, answer);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  async function visitWith(body) {
    org.ca.crlServer.intercept = () => ({ status: 200, body });
    return withNetwork(profile.network(), (network) =>
      network.request(`https://127.0.0.1:${server.address().port}/token`),
    );
  }

  await fails(visitWith(await listOf(root, own)), code);
  expect(answer).not.toHaveBeenCalled();
  rmSync(join(profile.app.home, 'revocation'), { recursive: true, force: true });
  expect((await visitWith(await revocationList(root))).status).toBe(200);
});

test('inspecting an untrusted file makes no request unless asked', async () => {
  const { org, app, identity } = await setUp();
  org.revoke(identity.chain[0]);
  const trust = { name: 'root', bytes: Buffer.from(org.authority.root) };
  const stateWith = async (checkRevocation) =>
    (await inspectCertificates(app, fileOf(identity), dialogue(), { trust, checkRevocation }))[0]
      .status.state;

  expect(await stateWith(false)).toBe('revocation-unknown');
  expect(org.ca.crlServer.requests).toEqual([]);
  expect(await stateWith(true)).toBe('revoked');
});

test('an import replaces an enrolled key only when agreed', async () => {
  const { profile, identity } = await setUp();
  const declining = dialogue({
    confirm: () => Promise.reject(new Failure('cancelled', 'Cancelled.')),
  });
  const other = fileOf(await issue('Tom'));
  await fails(importIdentity(profile, [other], declining), 'cancelled');
  expect((await profile.identity.load()).key).toBe(identity.key);

  await importIdentity(profile, [fileOf(identity)], declining);
  expect((await profile.identity.record()).origin).toBe('wire');
  await importIdentity(profile, [other], dialogue());
  expect((await profile.identity.record()).origin).toBe('imported');
});

test('a profile that forbids exporting the key also stops an auto-export', async () => {
  const { profile, identity } = await setUp();
  const path = join(scratchFolder(), 'out');
  await exportIdentity(profile, { format: 'key-and-chain', path, keepFresh: true }, dialogue());
  profile.settings.allowKeyExport = false;
  await profile.identity.save(await issue('Next'), { origin: 'wire' });

  expect(await refreshAutoExports(profile)).toMatchObject([
    { problem: expect.stringContaining('does not allow') },
  ]);
  expect(readFileSync(path, 'utf8')).toContain(identity.key);
  await fails(
    exportIdentity(profile, { format: 'p12', path, password: 'a' }, dialogue()),
    'export.forbidden',
  );
  await exportIdentity(profile, { format: 'chain', path }, dialogue());
  expect(await listAutoExports(profile)).toEqual([]);
});

test('refuses an empty or mistyped password, and a folder', async () => {
  const { profile } = await setUp();
  const folder = scratchFolder();
  const typing = (password, repeated) =>
    exportIdentity(
      profile,
      { format: 'p12', path: join(folder, 'out') },
      dialogue({ ask: async () => ({ password, repeated }) }),
    );
  await fails(typing('', ''), 'export.password');
  await fails(typing('one', 'other'), 'export.password');
  await fails(
    exportIdentity(profile, { format: 'pem', path: folder }, dialogue()),
    'export.unwritable',
  );
});

test('on Windows, a key is exported into a file that was made for its owner alone', async () => {
  const { profile } = await setUp();
  const path = join(scratchFolder(), 'key.pem');
  const create = vi
    .spyOn(acl, 'createOwnerOnly')
    .mockImplementation((each) => writeFileSync(each, '', { flag: 'wx' }));
  onTestFinished(() => create.mockRestore());
  pretendPlatform('win32');
  await writeExport(profile, { format: 'chain', path });
  expect(create).not.toHaveBeenCalled();
  await writeExport(profile, { format: 'key-and-chain', path });
  expect(create).toHaveBeenCalledOnce();
  expect(readFileSync(path, 'utf8')).toContain('PRIVATE KEY');
});
