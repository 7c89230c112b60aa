import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { json } from '../../../demo/http.ts';
import { userWithoutLogin } from '../../../e2e/support/acme.ts';
import { acmeFixture, advanceClock } from '../../../e2e/support/acme-fixture.ts';
import { scratchFolder } from '../../../e2e/support/cli.ts';
import { enrollmentFixture, failureOf } from '../../../e2e/support/enrollment.ts';
import { productOf, writerOf } from '../../../e2e/support/receipts.ts';
import { problem } from '../../../e2e/support/scripted-ca.ts';
import { FolderStore } from '../../destinations/folder/folder-store.ts';
import { StoreDestination } from '../../destinations/layout/store-destination.ts';
import { leafOf } from '../../identity/issued.ts';
import { RenewalHistory } from '../../identity/renewal/history.ts';
import { receiptSigner } from '../../transfer/receipts/sign.ts';
import { usableIdentity } from '../certificates/checks.ts';
import { importIdentity } from '../certificates/import.ts';
import { inspectCertificates } from '../certificates/show.ts';
import { removeProfile } from '../profiles/manage.ts';
import { attach } from '../profiles/open.ts';
import { verifyDestination } from '../pulls/receipts.ts';
import { enroll } from './enroll.ts';
import { renew } from './renew.ts';
import { revoke } from './revoke.ts';
import { certificateStatus, checkEnrollment, enrollmentStatus, fullStatus } from './status.ts';

const MINUTE = 60_000;
const fileOf = ({ key, chain }) => ({ name: 'export', bytes: Buffer.from(key + chain.join('')) });
const byRoot = (state) => [{ by: 'file', name: 'root', state }];
const lastAsked = (person) => person.confirmations.at(-1).lines.join('\n');

async function enrolled(ca = {}) {
  const fixture = await enrollmentFixture({ ca: { lifetimeSeconds: 3600, ...ca } });
  const { org, profile, mira } = fixture;
  await enroll(profile, mira);
  const trust = { name: 'root', bytes: Buffer.from(org.authority.root) };
  return {
    ...fixture,
    first: await profile.identity.load(),
    async renewed() {
      await renew(profile, mira, { force: true });
      return profile.identity.load();
    },
    isRevoked: ({ chain }) => org.authority.isRevoked(chain[0]),
    inspect: async (identity, checkRevocation) =>
      (
        await inspectCertificates(profile.app, fileOf(identity), mira, { trust, checkRevocation })
      )[0].status,
  };
}

/** Rewrites the identity's record with only the fields that version 0.1.0 wrote. */
async function asReleased({ folder }) {
  const path = join(folder, 'identity.json');
  const { chain, origin, crlProxy, keyName, vault } = JSON.parse(await readFile(path, 'utf8')).data;
  const data = { chain, origin, crlProxy, keyName, vault };
  await writeFile(path, JSON.stringify({ version: 1, data }));
}

describe('which certificates are revoked', () => {
  test('every unexpired one of the key, and no expired one', async () => {
    const { profile, mira, first, renewed, isRevoked } = await enrolled();
    advanceClock(40 * MINUTE);
    const [second, third] = [await renewed(), await renewed()];
    advanceClock(30 * MINUTE);
    const { revocation } = await revoke(profile, mira, 'key-compromise');

    expect([first, second, third].map(isRevoked)).toEqual([false, true, true]);
    expect(mira.confirmations.map(({ lines }) => lines[0])).toContainEqual(
      expect.stringContaining('and 1 earlier certificate'),
    );
    expect(revocation).toMatchObject({
      serialNumbers: [third, second].map((each) => leafOf(each).serialNumber),
      warnings: [],
    });
  });

  test('also one from before an import, since the device kept its key', async () => {
    const { org, profile, mira, first, isRevoked } = await enrolled();
    const imported = await org.issueIdentity();
    await importIdentity(profile, [fileOf(imported)], mira);
    await enroll(profile, mira);
    await revoke(profile, mira);
    expect([first, imported].map(isRevoked)).toEqual([true, false]);
  });

  test('those that 0.1.0 did not list are reported as not revocable until they expire', async () => {
    const { profile, mira, first, renewed, isRevoked } = await enrolled();
    const second = await renewed();
    await asReleased(profile);
    advanceClock(40 * MINUTE);
    const third = await renewed();

    const { revocation } = await revoke(profile, mira);
    expect([first, second, third].map(isRevoked)).toEqual([false, true, true]);
    expect(lastAsked(mira)).toMatch(/no list of the certificates .* before .*cannot revoke/);
    expect(revocation.warnings).toMatchObject([{ code: 'revocation.unlisted' }]);
    advanceClock(30 * MINUTE);
    expect((await revoke(profile, mira)).revocation.warnings).toEqual([]);
  });

  test('one that fails is reported, does not block the others, and is retried', async () => {
    const { org, profile, mira, first, renewed, isRevoked } = await enrolled();
    const [second, third] = [await renewed(), await renewed()];
    let asked = 0;
    org.ca.intercept = ({ url }) =>
      url.pathname.endsWith('/revoke-cert') && ++asked === 2 ? json(500, {}) : undefined;

    const { revocation } = await revoke(profile, mira);
    expect([first, second, third].map(isRevoked)).toEqual([true, false, true]);
    expect(revocation.warnings).toMatchObject([
      {
        code: 'revocation.incomplete',
        message: expect.stringContaining(leafOf(second).serialNumber),
      },
    ]);
    mira.agrees = false;
    expect((await failureOf(enroll(profile, mira))).code).toBe('cancelled');
    expect(lastAsked(mira)).toContain(leafOf(second).serialNumber);

    mira.agrees = true;
    expect((await revoke(profile, mira)).revocation.warnings).toEqual([]);
    expect(isRevoked(second)).toBe(true);
  });

  test('if the current one fails, the session ends and the user is told to finish', async () => {
    const { org, profile, mira, renewed, isRevoked } = await enrolled();
    const second = await renewed();
    let asked = 0;
    org.ca.intercept = ({ url }) =>
      url.pathname.endsWith('/revoke-cert') && ++asked === 2 ? json(500, {}) : undefined;
    const failure = await failureOf(revoke(profile, mira, 'key-compromise'));
    expect(failure.message).toContain('but not the current one');
    expect(org.wire.sessions.cookies.size).toBe(0);
    expect(await enrollmentStatus(profile)).toMatchObject({
      renewal: { nextAttemptAt: undefined },
      reminder: { reason: 'partly-revoked' },
    });

    mira.agrees = false;
    expect((await failureOf(enroll(profile, mira))).code).toBe('cancelled');
    expect(lastAsked(mira)).toContain(leafOf(second).serialNumber);
    mira.agrees = true;
    expect((await revoke(profile, mira)).reminder.reason).toBe('revoked');
    expect(isRevoked(second)).toBe(true);
  });

  test('after an administrator revoked the newest, enrolling names the earlier ones', async () => {
    const { org, profile, mira, first, renewed, isRevoked } = await enrolled();
    org.revoke((await renewed()).chain[0]);
    const { unrevokedEarlier } = await checkEnrollment(profile, mira);
    expect(unrevokedEarlier).toContain(leafOf(first).serialNumber);
    mira.agrees = false;
    expect((await failureOf(enroll(profile, mira))).code).toBe('cancelled');
    expect(lastAsked(mira)).toContain(leafOf(first).serialNumber);
    mira.agrees = true;
    await revoke(profile, mira);
    expect(isRevoked(first)).toBe(true);
  });

  test('nothing counts as revoked if the authority revoked nothing', async () => {
    const { org, profile, mira, renewed } = await enrolled();
    await renewed();
    org.ca.intercept = () => json(500, {});
    expect((await failureOf(revoke(profile, mira))).code).toBe('ca.unavailable');
    expect((await enrollmentStatus(profile)).reminder).toBeUndefined();
    await usableIdentity(profile);
  });

  test.each([
    ['key-compromise', ['account', 'certificate'], false],
    ['no-longer-used', ['account'], true],
  ])('of a former ACME key, as %s: signed by %j', async (reason, signers, isLeft) => {
    const { ca, profile, renewing } = await acmeFixture({ enrolled: true });
    const { serialNumber } = leafOf(await profile.identity.load());
    await asReleased(profile);
    await renewing({ force: true });
    ca.script.revoke = () => ({ status: 200 });
    const { revocation } = await revoke(profile, userWithoutLogin(), reason);
    expect(
      ca.callsTo('revoke').map(({ header }) => (header.kid ? 'account' : 'certificate')),
    ).toEqual(signers);
    expect(revocation.notes.join().includes(serialNumber)).toBe(isLeft);
    expect(revocation.warnings.length).toBe(isLeft ? 0 : 1);
  });
});

describe('what this machine revoked', () => {
  test('is treated as revoked while the CRL lags: in a file, in another profile, and with the profile gone', async () => {
    const { org, profile, mira, first, renewed, inspect } = await enrolled();
    const body = await org.authority.crl();
    org.ca.crlServer.intercept = () => ({ status: 200, body });
    await renewed();
    expect((await inspect(first, true)).state).toBe('valid');
    const other = attach(profile.app, { id: 'other', settings: profile.settings });
    await other.identity.save(first, { origin: 'imported' });

    await removeProfile(profile.app, profile.id, mira);
    for (const ask of [false, true]) {
      expect(await inspect(first, ask)).toEqual({
        state: 'revoked',
        reason: expect.stringContaining('revoked from this device'),
        checkedAgainst: byRoot('revoked'),
      });
    }
    expect((await failureOf(usableIdentity(other))).code).toBe('identity.revoked');
    expect((await certificateStatus(other)).state).toBe('revoked');
  });

  test('is treated as revoked when trusted directly, and when its receipts are verified', async () => {
    const { profile, mira, first } = await enrolled();
    const destination = scratchFolder();
    const store = new StoreDestination(new FolderStore(destination));
    const writer = await writerOf(store, productOf('files'), {
      signReceipt: receiptSigner(async () => first),
    });
    await writer.file('a');
    await writer.flush();
    const verify = () => verifyDestination(profile.app, { destination });
    expect((await verify()).signers[0].revocation).toBeUndefined();

    await revoke(profile, mira);
    const file = { name: 'leaf', bytes: Buffer.from(first.chain[0]) };
    const [{ status }] = await inspectCertificates(profile.app, file, mira, { trust: file });
    expect(status.state).toBe('revoked');
    expect(await verify()).toMatchObject({
      ok: true,
      signers: [{ revocation: expect.stringContaining('revoked from this device') }],
    });
  });

  test('is treated as revoked if 0.1.0 recorded it, with no claim about who revoked', async () => {
    const { profile, first, inspect } = await enrolled();
    await inspect(first, true);
    await new RenewalHistory(profile.folder, leafOf(first).sha256).update({ revoked: true });
    expect(await inspect(first)).toEqual({
      state: 'revoked',
      reason: expect.not.stringContaining('this device'),
      checkedAgainst: byRoot('revoked'),
    });
  });

  test('never has its key reused for a new certificate', async () => {
    const { org, profile, mira, first, renewed } = await enrolled();
    await renewed();
    await asReleased(profile);
    await revoke(profile, mira);
    await importIdentity(profile, [fileOf(first)], mira);
    expect((await failureOf(renewed())).code).toBe('identity.revoked');

    await importIdentity(profile, [fileOf(await org.issueIdentity())], mira);
    await enroll(profile, mira);
    expect((await profile.identity.load()).key).not.toBe(first.key);
  });
});

test('a cached revocation result shows its age, and can be refreshed', async () => {
  const { org, first, inspect } = await enrolled();
  const { revocationAsOf } = await inspect(first, true);
  org.revoke(first.chain[0]);
  advanceClock(10 * MINUTE);
  expect(await inspect(first)).toEqual({
    state: 'valid',
    reason: expect.stringMatching(/had not revoked it as of .* UTC \(10 minutes ago\)\.$/),
    revocationAsOf,
    checkedAgainst: byRoot('valid'),
  });
  expect((await inspect(first, true)).state).toBe('revoked');
});

test('the status never calls a certificate valid that it has just found revoked', async () => {
  const { org, profile, mira, first } = await enrolled();
  expect((await fullStatus(profile, mira)).certificate.state).toBe('valid');
  org.revoke(first.chain[0]);
  expect(await fullStatus(profile, mira)).toMatchObject({
    certificate: { state: 'revoked' },
    reminder: { reason: 'revoked' },
  });
});

test('a hold stops renewal only until it is lifted', async () => {
  const { org, profile, mira, first, renewed } = await enrolled();
  org.authority.revoke(first.chain[0], 6);
  expect((await checkEnrollment(profile, mira)).reminder.text).toContain('on hold');
  expect((await failureOf(renewed())).code).toBe('identity.revoked');

  org.authority.release(first.chain[0]);
  expect((await checkEnrollment(profile, mira)).reminder).toBeUndefined();
  await usableIdentity(profile);
});

test('says who goes on accepting the certificate, before and after', async () => {
  const { org, profile, mira } = await enrolled();
  const { revocation } = await revoke(profile, mira);
  for (const text of [lastAsked(mira), revocation.notes.join('\n')]) {
    expect(text).toMatch(/only if they check/);
    expect(text).toMatch(/Federator servers never check.*administrator/);
    expect(text).toContain(org.source.auth.clientId);
  }
  expect((await enrollmentStatus(profile)).revocation).toEqual(revocation);
});

describe('a reason that the authority refuses', () => {
  test.each([
    ['Vault', [0], 'key-compromise', true],
    ['Boulder', [0, 1, 4, 5], 'affiliation-changed', true],
    ['Boulder', [0, 1, 4, 5], 'superseded', false],
  ])('%s (%j) revokes for %s', async (_, revocationReasons, reason, isRefused) => {
    const { profile, mira, first, isRevoked } = await enrolled({ revocationReasons });
    const { revocation } = await revoke(profile, mira, reason);
    expect(isRevoked(first)).toBe(true);
    expect(revocation.reasonRefused).toBe(isRefused);
    expect(revocation.notes.join().includes('without a reason')).toBe(isRefused);
  });

  test('is left out by the same signer, and removing a profile says so', async () => {
    const { ca, profile } = await acmeFixture({ enrolled: true });
    ca.script.revoke = ({ payload }) =>
      payload.reason ? problem(400, 'badRevocationReason') : { status: 200 };
    const person = userWithoutLogin();
    await removeProfile(profile.app, profile.id, person);
    expect(
      ca.callsTo('revoke').map(({ header, payload }) => ['kid' in header, payload.reason]),
    ).toEqual([
      [true, 5],
      [true, undefined],
    ]);
    expect(lastAsked(person)).toContain('without a reason');
  });
});
