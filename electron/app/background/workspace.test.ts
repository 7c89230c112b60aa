import { existsSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { addProfileLike, keepUpToDate } from '../../../e2e/support/background.ts';
import { FakeUser, temporaryProfile } from '../../../e2e/support/enrollment.ts';
import { offsetsIn, pullFixture, shortenTimings } from '../../../e2e/support/pulls.ts';
import { Failure } from '../../../shared/failure.ts';
import { removeProfile, useProfile } from '../profiles/manage.ts';
import { attach } from '../profiles/open.ts';
import { openFileVault } from './file-vault.ts';
import { Workspace } from './workspace.ts';

// The worker's script exists only in a build, so run the same pull on this thread.
vi.mock('../pulls/in-worker.ts', async () => ({
  pullInWorker: (await import('../pulls/pull.ts')).pull,
}));

const fixture = pullFixture();
const PASSPHRASE = 'a passphrase for tests';

async function openWorkspace(app) {
  const workspace = new Workspace(app, { changed: vi.fn(), reported: vi.fn() });
  onTestFinished(() => workspace.close());
  if (app) await workspace.refresh();
  return workspace;
}

function userWithPassphrase() {
  const user = new FakeUser(fixture.org.users.mira);
  Object.assign(user.answers, { passphrase: PASSPHRASE, again: PASSPHRASE });
  return user;
}

/** A workspace whose only profile keeps one product up to date. */
async function followingWorkspace() {
  await fixture.topic(1);
  const { app, profile, to } = await fixture.analyst();
  await keepUpToDate(profile, to);
  const workspace = await openWorkspace(app);
  await expect.poll(() => workspace.runningPulls()).toMatchObject([{ destination: to }]);
  return { app, profile, workspace, pull: workspace.runningPulls()[0] };
}

test("switching profiles shows the new one's pulls, and leaves the old one's running", async () => {
  const { app, profile, workspace, pull } = await followingWorkspace();
  const other = await addProfileLike(profile, 'Other', fixture.identity);
  await useProfile(app, 'Other');
  await workspace.refresh();
  expect((await workspace.profile()).id).toBe(other.id);
  expect((await workspace.pulls()).running()).toEqual([]);
  expect((await workspace.pulls(profile.id)).running()).toMatchObject([{ id: pull.id }]);
});

test('removing a profile stops its pulls', async () => {
  const { app, profile, workspace } = await followingWorkspace();
  await removeProfile(app, profile.id, new FakeUser(fixture.org.users.mira), { local: true });
  await workspace.refresh();
  expect(workspace.runningPulls()).toEqual([]);
});

test('a profile in the encrypted file pulls nothing until its passphrase is entered', async () => {
  shortenTimings();
  await fixture.topic(2);
  const { app, profile: stored, to } = await fixture.analyst(null);
  const profile = attach({ ...app, vault: await openFileVault(app.home, PASSPHRASE) }, stored);
  await profile.identity.save(fixture.identity, { origin: 'imported' });
  await keepUpToDate(profile, to);

  const workspace = await openWorkspace(app);
  expect(await workspace.profileStates()).toMatchObject([{ locked: true }]);
  expect(await workspace.pulls()).toBeUndefined();

  const user = userWithPassphrase();
  await workspace.profileWithVault(user);
  expect(await workspace.profileStates()).toMatchObject([{ locked: false }]);
  await expect.poll(() => offsetsIn(to)).toEqual([0, 1]);
  await workspace.profileWithVault(user);
  expect(user.asked).toEqual(['passphrase']);
});

test('without a keychain, a new profile is offered the encrypted file', async () => {
  const { app } = await temporaryProfile(fixture.org.profile);
  app.vault.check = () => Promise.reject(new Failure('vault.unavailable', 'No keychain.'));
  const user = userWithPassphrase();
  const profile = await (await openWorkspace(app)).profileWithVault(user);
  expect(user.asked).toEqual(['passphrase', 'again']);
  expect(profile.secrets.kind).toBe('file');
});

test('a key in the keychain is still read from there once the encrypted file is open', async () => {
  const { app, profile } = await fixture.analyst(null);
  app.vault.kind = 'keychain';
  await attach(app, profile).identity.save(fixture.identity, { origin: 'imported' });
  const workspace = await openWorkspace(app);
  await workspace.useFileVault(await openFileVault(app.home, PASSPHRASE));
  expect((await workspace.profile()).secrets.kind).toBe('keychain');
});

test("the user's pulls continue during the demo, and leaving it deletes its state", async () => {
  const { app, profile, workspace, pull } = await followingWorkspace();
  await workspace.enterDemo();
  const { home } = workspace.app;
  expect(home).not.toBe(app.home);
  await workspace.enterDemo();
  expect(workspace.app.home).toBe(home);
  expect(workspace.runningPulls()).toMatchObject([{ id: pull.id }]);

  await workspace.leaveDemo();
  expect((await workspace.profile()).id).toBe(profile.id);
  expect(existsSync(home)).toBe(false);
});

test('a demo-only workspace opens no profile outside the demo', async () => {
  const workspace = await openWorkspace(undefined);
  await expect(workspace.profile()).rejects.toMatchObject({ code: 'window.demo-only' });
});

test('closing while the demo starts leaves no demo open', async () => {
  const workspace = new Workspace(undefined, {
    changed: () => undefined,
    reported: () => undefined,
  });
  await Promise.all([workspace.enterDemo(), workspace.close()]);
  expect(workspace.demo).toBeUndefined();
});
