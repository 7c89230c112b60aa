import { existsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { userWithoutLogin } from '../../../e2e/support/acme.ts';
import { temporaryProfile } from '../../../e2e/support/enrollment.ts';
import { issue } from '../../../e2e/support/pki.ts';
import { memoryVault } from '../../platform/vault/vault.ts';
import { importIdentity } from '../certificates/import.ts';
import { withEnrollmentLock } from '../enrollment/lock.ts';
import { removeProfile } from './manage.ts';
import { attach } from './open.ts';

const [own, other] = await Promise.all([issue('Mira'), issue('Tom')]);
const newProfile = () => temporaryProfile({ version: 1, name: 'P' });

/**
 * Starts `change` while a renewal holds the lock. Once `change` waits, the renewal saves its key.
 */
async function duringRenewal(profile, change) {
  const person = userWithoutLogin();
  let changing;
  await withEnrollmentLock(profile, userWithoutLogin(), async () => {
    changing = change(person);
    await expect.poll(() => person.steps, { timeout: 20_000 }).toHaveLength(1);
    await profile.identity.save(own, { origin: 'acme' });
  });
  await changing;
}

test('a renewal that is under way does not bring back the key of a removed profile', async () => {
  const profile = await newProfile();
  await duringRenewal(profile, (person) => removeProfile(profile.app, 'P', person));
  expect(await profile.app.vault.names()).toEqual([]);
  expect(existsSync(profile.folder)).toBe(false);
});

test('a renewal that is under way does not undo an import', async () => {
  const profile = await newProfile();
  const file = { name: 'tom.pem', bytes: Buffer.from(other.key + other.pem) };
  await duringRenewal(profile, (person) => importIdentity(profile, [file], person));
  expect((await profile.identity.load()).chain).toEqual([other.pem]);
});

test('removal does not claim to delete a key that is in another vault', async () => {
  const profile = await newProfile();
  const vault = { ...memoryVault(), kind: 'file' } as const;
  await attach({ ...profile.app, vault }, profile).identity.save(own, { origin: 'imported' });
  const person = userWithoutLogin();
  await removeProfile(profile.app, 'P', person);
  expect(person.confirmations[0].lines[0]).toMatch(/key and secrets stay.*LANYARD_PASSPHRASE/);
});
