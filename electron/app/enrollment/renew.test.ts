import { X509Certificate } from 'node:crypto';
import { mkdir, readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { enrollmentFixture, failureOf, temporaryProfile } from '../../../e2e/support/enrollment.ts';
import { RenewalScheduler, runRenewalScheduler } from '../background/renewal-scheduler.ts';
import { usableIdentity } from '../certificates/checks.ts';
import { exportIdentity } from '../certificates/export.ts';
import { setAfterRenewal } from './after-renewal.ts';
import { enroll } from './enroll.ts';
import { renew } from './renew.ts';
import { revoke } from './revoke.ts';
import { checkEnrollment, enrollmentStatus, snoozeReminder } from './status.ts';

const MINUTE = 60_000;
const DAY = 86_400_000;

/** Moves the clock of the client and of the demo's servers alike. */
function travel(ms: number) {
  const now = Date.now() + ms;
  vi.useFakeTimers({ toFake: ['Date'], shouldAdvanceTime: true }).setSystemTime(now);
}
afterEach(() => void vi.useRealTimers());

async function enrolled(lifetimeSeconds = 3600) {
  const fixture = await enrollmentFixture({ ca: { lifetimeSeconds } });
  const { org, profile, mira } = fixture;
  const first = await enroll(profile, mira);
  for (const seen of [mira.asked, mira.confirmations, mira.visited]) seen.length = 0;
  const statuses = [];
  const options = {
    signal: mira.signal,
    openBrowser: vi.fn((url) => org.signIn(url, org.users.mira, mira.browser)),
    onStatus: (_id, status) => statuses.push(status),
  };
  const leaf = async () => new X509Certificate((await profile.identity.load()).chain.join(''));
  const prompts = () => mira.visited.map(({ searchParams }) => searchParams.get('prompt'));
  const scheduler = new RenewalScheduler(profile.app, options);
  return { ...fixture, first, leaf, prompts, options, scheduler, statuses };
}

describe('renewing', () => {
  test('changes nothing before it is due', async () => {
    const { profile, mira, first } = await enrolled();
    mira.browserless = true;
    expect(await renew(profile, mira)).toEqual({ ...first, renewed: false });
  });

  test('keeps the device and its key, asks nothing, and happens once for two callers', async () => {
    const { profile, mira, leaf, prompts } = await enrolled();
    const before = await leaf();
    travel(45 * MINUTE);

    const results = await Promise.all([renew(profile, mira), renew(profile, mira)]);

    expect(results.filter(({ renewed }) => renewed)).toHaveLength(1);
    const after = await leaf();
    expect(after.serialNumber).not.toBe(before.serialNumber);
    expect(after.publicKey.equals(before.publicKey)).toBe(true);
    expect(after.subjectAltName).toBe(before.subjectAltName);
    expect([mira.asked, mira.confirmations, prompts()]).toEqual([[], [], ['none']]);
  });

  test('asks for each login only once it has lapsed', async () => {
    const { org, profile, mira, prompts } = await enrolled();
    org.wire.sessions.cookies.clear();
    mira.browser.cookies.clear();
    await renew(profile, mira, { force: true });
    expect([mira.asked, prompts()]).toEqual([
      ['email', 'password'],
      ['none', 'login'],
    ]);
  });

  test('shows the login page if the browser is signed in as someone else', async () => {
    const { org, profile, mira, person } = await enrolled();
    const other = await temporaryProfile(org.profile);
    const tom = person(org.users.tom);
    await enroll(other, tom);
    const browse = mira.browse.bind(mira);
    mira.browse = (url, until) =>
      url.includes('prompt=none') ? tom.browse(url, until) : browse(url, until);
    expect(await renew(profile, mira, { force: true })).toMatchObject({ name: 'Mira Kovač' });
    expect(mira.visited).toHaveLength(1);
  });

  test('that fails leaves the old identity working, and is visible until one succeeds', async () => {
    const { org, profile, mira } = await enrolled();
    const before = await profile.identity.load();
    org.ca.faults.wrongCertificate = 'name';
    await failureOf(renew(profile, mira, { force: true }));
    expect(await usableIdentity(profile)).toEqual(before);
    expect((await enrollmentStatus(profile)).renewal?.failure?.code).toBe('ca.wrong-certificate');

    org.ca.faults.wrongCertificate = undefined;
    await renew(profile, mira, { force: true });
    expect((await enrollmentStatus(profile)).renewal?.failure).toBeUndefined();
  });

  test('is not for an imported certificate', async () => {
    const { org, profile, mira } = await enrollmentFixture();
    expect((await failureOf(renew(profile, mira))).code).toBe('identity.none');
    await profile.identity.save(await org.issueIdentity(), { origin: 'imported' });
    expect((await failureOf(renew(profile, mira))).code).toBe('renewal.imported');
  });
});

describe('after a renewal', () => {
  const script = (code: string) => `"${process.execPath}" -e "${code}"`;

  test('auto-exports are rewritten, and then the command runs', async () => {
    const { profile, mira, leaf } = await enrolled();
    const path = join(profile.app.home, 'kept.pem');
    await exportIdentity(profile, { format: 'pem', path, keepFresh: true }, mira);
    vi.stubEnv('KEPT', path);
    await setAfterRenewal(
      profile,
      script('const e = process.env; fs.copyFileSync(e.KEPT, e.KEPT + e.LANYARD_RENEWED_SHA256)'),
    );

    const { sha256, warnings } = await renew(profile, mira, { force: true });
    expect(warnings).toEqual([]);
    expect(await readFile(path + sha256, 'utf8')).toBe((await leaf()).toString());
  });

  test('what fails is a warning, and the new certificate stays', async () => {
    const { profile, mira, first } = await enrolled();
    const folder = join(profile.app.home, 'gone');
    await mkdir(folder);
    await exportIdentity(
      profile,
      { format: 'pem', path: join(folder, 'a'), keepFresh: true },
      mira,
    );
    await rm(folder, { recursive: true });
    await setAfterRenewal(profile, script("console.error('no such unit'); process.exit(5)"));

    const { sha256, warnings } = await renew(profile, mira, { force: true });
    expect(sha256).not.toBe(first.sha256);
    expect(warnings).toMatchObject([
      { code: 'export.unwritable' },
      { message: expect.stringContaining('status 5'), details: 'no such unit' },
    ]);
    expect((await enrollmentStatus(profile)).renewal?.warnings).toEqual(warnings);
  });

  test('that was interrupted after storing, the scheduler rewrites the exports', async () => {
    const { org, profile, mira, scheduler } = await enrolled();
    const path = join(profile.app.home, 'kept.pem');
    await exportIdentity(profile, { format: 'pem', path, keepFresh: true }, mira);
    const next = await org.issueIdentity();
    await profile.identity.save(next, { origin: 'wire' });
    await scheduler.runOnce();
    expect(new X509Certificate(await readFile(path)).raw).toEqual(
      new X509Certificate(next.chain[0]).raw,
    );
  });
});

test('a check does not wait for an enrollment that is waiting for its user', async () => {
  const { profile, mira } = await enrolled();
  const browse = mira.browse.bind(mira);
  mira.browse = async (url, until) => {
    expect((await checkEnrollment(profile, mira)).renewal?.due).toBe(false);
    return browse(url, until);
  };
  await enroll(profile, mira);
});

describe('a change made elsewhere', () => {
  test('of name or handle offers a new certificate', async () => {
    const { org, profile, mira } = await enrolled();
    Object.assign(org.users.mira, { name: 'Mira Novak', handle: 'mira_n' });
    expect((await checkEnrollment(profile, mira)).reminder).toMatchObject({
      reason: 'changed',
      text: 'You are now Mira Novak (@mira_n) in Wire, but your certificate says Mira Kovač (@mira_k).',
    });
    expect((await renew(profile, mira, { force: true })).name).toBe('Mira Novak');
    expect((await checkEnrollment(profile, mira)).reminder).toBeUndefined();
  });

  test('that removes the device is not undone without asking', async () => {
    const { org, profile, mira } = await enrolled();
    const devices = org.wire.clientsOf(org.users.mira);
    devices.clear();
    expect((await checkEnrollment(profile, mira)).reminder?.reason).toBe('device-removed');
    expect((await failureOf(renew(profile, mira, { force: true }))).code).toBe(
      'wire.device-removed',
    );
    expect(devices.size).toBe(0);

    mira.browser.cancel = true;
    await failureOf(enroll(profile, mira));
    const halfway = await failureOf(renew(profile, mira, { force: true }));
    expect(halfway.code).toBe('wire.device-removed');

    mira.browser.cancel = false;
    await enroll(profile, mira);
    expect([mira.confirmations.length, devices.size]).toEqual([1, 1]);
  });

  test('that revokes is noticed, and no renewal undoes it', async () => {
    const { org, profile, mira, leaf, scheduler, options, statuses } = await enrolled();
    org.revoke((await leaf()).toString());
    travel(45 * MINUTE);
    await scheduler.runOnce();
    expect(statuses.at(-1)).toMatchObject({ reminder: { reason: 'revoked' }, locked: true });
    expect((await failureOf(renew(profile, mira, { force: true }))).code).toBe('identity.revoked');
    expect(options.openBrowser).not.toHaveBeenCalled();
  });

  test('that ends the requirement ends the lock', async () => {
    const { org, profile, mira } = await enrolled();
    travel(DAY);
    expect((await enrollmentStatus(profile)).locked).toBe(true);
    org.wire.settings.e2ei = 'disabled';
    expect((await checkEnrollment(profile, mira)).locked).toBe(false);
  });
});

test('revoking needs no login, and the next enrollment has a new key and device', async () => {
  const { org, profile, mira, leaf } = await enrolled();
  const before = await leaf();
  await usableIdentity(profile);
  org.wire.sessions.cookies.clear();

  await revoke(profile, mira, 'key-compromise');
  expect(mira.asked).toEqual([]);
  expect((await failureOf(usableIdentity(profile))).code).toBe('identity.revoked');

  await enroll(profile, mira);
  expect((await leaf()).publicKey.equals(before.publicKey)).toBe(false);
  expect(org.wire.clientsOf(org.users.mira).size).toBe(1);
  expect(await profile.secrets.names()).toHaveLength(3);
});

describe('the renewal scheduler', () => {
  test('renews when the time comes, even if the machine slept past the expiry', async () => {
    const { scheduler, options, statuses } = await enrolled();
    await scheduler.runOnce();
    await scheduler.runOnce();
    expect(statuses).toHaveLength(1);

    for (const minutes of [45, 120]) {
      travel(minutes * MINUTE);
      await scheduler.runOnce();
      expect(statuses.at(-1)).toMatchObject({ renewal: { due: false }, locked: false });
    }
    expect(options.openBrowser).toHaveBeenCalledTimes(2);
  });

  test('backs off after a failure', async () => {
    const { org, scheduler, statuses } = await enrolled();
    org.ca.faults.refuseChallenge = 'wire-dpop-01';
    travel(45 * MINUTE);
    await scheduler.runOnce();
    expect(statuses.at(-1).reminder.text).toMatch(/Renewing it has failed/);

    org.ca.faults.refuseChallenge = undefined;
    await scheduler.runOnce();
    expect(statuses.at(-1).renewal.due).toBe(true);
    travel(MINUTE);
    await scheduler.runOnce();
    expect(statuses.at(-1).renewal.due).toBe(false);
  });

  test.for(['browser', 'Wire'])('reminds when the %s login has lapsed', async (lapsed) => {
    const { org, profile, mira, scheduler, options, statuses } = await enrolled();
    (lapsed === 'Wire' ? org.wire.sessions : mira.browser).cookies.clear();
    travel(41 * MINUTE);
    await scheduler.runOnce();
    expect(statuses.at(-1).renewal.failure.code).toBe('login.needed');
    expect(options.openBrowser).not.toHaveBeenCalledWith(expect.stringContaining('prompt=login'));

    expect((await snoozeReminder(profile)).reminder?.snoozedUntil).toBeDefined();
    travel(16 * MINUTE);
    expect((await enrollmentStatus(profile)).reminder?.snoozedUntil).toBeUndefined();
    expect((await failureOf(snoozeReminder(profile))).code).toBe('renewal.no-snooze');
  });

  test('runs until it is stopped', async () => {
    const { profile, mira, options, statuses } = await enrolled();
    travel(45 * MINUTE);
    const running = runRenewalScheduler(profile.app, options);
    await expect.poll(() => statuses.map(({ renewal }) => renewal.due)).toEqual([true, false]);
    mira.cancel.abort();
    await running;
  });
});
