import { hostname } from 'node:os';
import { describe, expect, test } from 'vitest';
import { enrollmentFixture, failureOf, temporaryProfile } from '../../../e2e/support/enrollment.ts';
import { wireState } from '../../identity/wire/state.ts';
import { listDevices, removeDevice, removeDeviceById, signInToWire, signOut } from './account.ts';
import { enroll } from './enroll.ts';
import { renew } from './renew.ts';
import { revoke } from './revoke.ts';
import { checkEnrollment, enrollmentStatus } from './status.ts';

const NAME = `Lanyard on ${hostname().split('.')[0]}`;

/** An enrolled laptop. With `unlinked`, its Wire device is as version 0.1.0 registered it. */
async function laptop({ unlinked = false, singleSignOn = false, settings = {} } = {}) {
  const { org, profile, person } = await enrollmentFixture({ wire: { settings } });
  const user = singleSignOn ? org.users.singleSignOn : org.users.mira;
  const owner = person(user);
  owner.signInWindow = (url) => org.signIn(url, user);
  owner.answers.code = () => org.wire.mail.findLast(({ code }) => code).code;
  const choice = singleSignOn ? ({ method: 'single-sign-on' } as const) : undefined;
  await enroll(profile, owner, choice);
  const { cookies } = org.wire.sessions;
  const clients = org.wire.clientsOf(user);
  const [client] = clients.values();
  if (unlinked) {
    Object.assign(client, { model: 'Lanyard', label: undefined, cookie: undefined });
    for (const cookie of cookies.values()) cookie.label = null;
    await wireState(profile.folder).change({ cookieLabel: undefined });
  }
  owner.asked.length = owner.confirmations.length = 0;
  const removeInWire = (id = client.id) => org.wire.deleteClient(user, id);
  return { org, profile, person, user, owner, choice, cookies, clients, client, removeInWire };
}

describe('removing the device in Wire', () => {
  test.for([false, true])('ends its session (single sign-on: %s)', async (singleSignOn) => {
    const { profile, owner, cookies, removeInWire } = await laptop({ singleSignOn });
    removeInWire();
    expect(cookies.size).toBe(0);
    expect((await checkEnrollment(profile, owner)).account?.signedIn).toBe(false);
  });

  test('ends a later session too', async () => {
    const { profile, owner, cookies, removeInWire } = await laptop();
    await signOut(profile, owner);
    await signInToWire(profile, owner);
    removeInWire();
    expect(cookies.size).toBe(0);
  });

  test('is reported after the next sign-in, and that session can enroll again', async () => {
    const { profile, owner, removeInWire } = await laptop();
    removeInWire();
    const failure = await failureOf(renew(profile, owner, { force: true }));
    expect(failure.code).toBe('wire.device-removed');
    expect((await enrollmentStatus(profile)).reminder?.reason).toBe('device-removed');
    await checkEnrollment(profile, owner);
    await enroll(profile, owner);
    expect(owner.asked).toEqual(['email', 'password']);
    expect((await enrollmentStatus(profile)).reminder).toBeUndefined();
  });

  test.for([
    ['an earlier version', { unlinked: true }],
    ['single sign-on at an older backend', { singleSignOn: true, settings: { apiVersions: [14] } }],
  ])('makes Lanyard log out of a session from %s', async ([, options]) => {
    const { profile, owner, cookies, removeInWire } = await laptop(options);
    removeInWire();
    expect(cookies.size).toBe(1);
    expect(await checkEnrollment(profile, owner)).toMatchObject({
      account: { signedIn: false },
      reminder: { reason: 'device-removed' },
    });
    expect(cookies.size).toBe(0);
  });

  test('is noticed by any use of such a session', async () => {
    const { profile, owner, cookies, removeInWire } = await laptop({ unlinked: true });
    removeInWire();
    owner.answers.password = undefined;
    expect((await failureOf(listDevices(profile, owner))).code).toBe('answer-needed');
    expect(cookies.size).toBe(0);
  });
});

describe('a device of an earlier version', () => {
  test.for([false, true])('is linked by signing in (second factor: %s)', async (secondFactor) => {
    const fixture = await laptop({ unlinked: true, settings: { secondFactor } });
    const { profile, owner, cookies, clients, client } = fixture;
    expect(await listDevices(profile, owner)).toMatchObject([{ sessionLinked: false }]);
    await signInToWire(profile, owner);
    expect(owner.asked).toEqual(['email', 'password', ...(secondFactor ? ['code'] : [])]);
    expect(await listDevices(profile, owner)).toMatchObject([{ sessionLinked: true }]);
    const { id, type, mls_public_keys } = client;
    expect([...clients.values()]).toMatchObject([{ id, type, mls_public_keys }]);
    await renew(profile, owner, { force: true });
    fixture.removeInWire();
    expect(cookies.size).toBe(0);
  });

  test('stays signed in where nobody can give a password', async () => {
    const { profile, owner } = await laptop({ unlinked: true });
    owner.answers.email = undefined;
    expect((await signInToWire(profile, owner)).account?.signedIn).toBe(true);
  });

  test("gets its machine's name without a sign-in", async () => {
    const { profile, owner, client } = await laptop({ unlinked: true });
    await checkEnrollment(profile, owner);
    expect(client.label).toBe(NAME);
    expect(await listDevices(profile, owner)).toMatchObject([{ name: NAME }]);
  });
});

describe('from another laptop', () => {
  async function twoLaptops(options = {}) {
    const lost = await laptop(options);
    const other = await temporaryProfile(lost.org.profile);
    await enroll(other, lost.owner, lost.choice);
    lost.owner.asked.length = lost.owner.confirmations.length = 0;
    return { ...lost, other };
  }

  test('a device is removed by its listed id, and only its session ends', async () => {
    const { profile, other, owner, client, clients } = await twoLaptops();
    expect(client.model).toBe(NAME);
    const result = await removeDeviceById(other, owner, client.id.padStart(16, '0').toUpperCase());
    expect(result.removed).toEqual({ id: client.id, name: NAME, sessionEnded: true });
    expect(owner.confirmations).toHaveLength(1);
    expect(owner.confirmations[0].lines.join()).toMatch(/until it expires.*administrator/);
    expect([...clients.keys()]).toEqual([result.deviceId]);
    expect((await checkEnrollment(profile, owner)).account?.signedIn).toBe(false);
    expect((await checkEnrollment(other, owner)).account?.signedIn).toBe(true);
  });

  test.for([
    [true, false],
    [true, true],
    [false, false],
  ])(
    'ending an unlinked session is offered (agreed: %s, single sign-on: %s)',
    async ([agrees, singleSignOn]) => {
      const fixture = await twoLaptops({ unlinked: true, singleSignOn });
      const { other, owner, client, cookies } = fixture;
      const confirm = owner.confirm.bind(owner);
      owner.confirm = (confirmation) => {
        owner.agrees = agrees || owner.confirmations.length === 0;
        return confirm(confirmation);
      };
      const { removed } = await removeDeviceById(other, owner, client.id);
      expect([removed.sessionEnded, cookies.size]).toEqual([agrees, agrees ? 1 : 2]);
      expect(owner.asked).toEqual(agrees && !singleSignOn ? ['password'] : []);
      expect((await checkEnrollment(other, owner)).account?.signedIn).toBe(true);
    },
  );

  test("nothing is removed without agreement, by a wrong id, or of Wire's own apps", async () => {
    const { other, owner, client, clients } = await twoLaptops();
    clients.set('abc', { id: 'abc', type: 'permanent', model: 'iPhone', label: 'Lanyard on it' });
    const codeFor = async (id) => (await failureOf(removeDeviceById(other, owner, id))).code;
    expect(await codeFor('../self')).toBe('usage');
    expect(await codeFor('def')).toBe('wire.device-unknown');
    expect(await codeFor('abc')).toBe('wire.device-other-app');
    owner.agrees = false;
    expect(await codeFor(client.id)).toBe('cancelled');
    expect(clients.size).toBe(3);
  });
});

test.for([false, true])('removing this device signs out (unlinked: %s)', async (unlinked) => {
  const { profile, owner, cookies, client } = await laptop({ unlinked });
  const status = await (unlinked
    ? removeDevice(profile, owner)
    : removeDeviceById(profile, owner, client.id));
  expect(status).toMatchObject({ deviceId: undefined, account: { signedIn: false } });
  expect(cookies.size).toBe(0);
});

describe('after a revocation', () => {
  test('for a compromised key, enrolling takes the password again', async () => {
    const { profile, owner, cookies } = await laptop();
    expect((await revoke(profile, owner, 'key-compromise')).account?.signedIn).toBe(false);
    expect(cookies.size).toBe(0);
    await enroll(profile, owner);
    expect(owner.asked).toEqual(['email', 'password']);
    expect((await checkEnrollment(profile, owner)).account?.signedIn).toBe(true);
  });

  test('made elsewhere, the session ends', async () => {
    const { org, profile, owner, cookies } = await laptop();
    org.revoke((await profile.identity.load()).chain[0]);
    expect((await checkEnrollment(profile, owner)).account?.signedIn).toBe(false);
    expect(cookies.size).toBe(0);
    await signInToWire(profile, owner);
    expect((await checkEnrollment(profile, owner)).account?.signedIn).toBe(true);
  });

  test('for another reason, the session moves to the new device', async () => {
    const { profile, owner, cookies, removeInWire } = await laptop();
    await revoke(profile, owner, 'superseded');
    await enroll(profile, owner);
    expect([owner.asked, cookies.size]).toEqual([[], 1]);
    removeInWire((await enrollmentStatus(profile)).deviceId);
    expect(cookies.size).toBe(0);
  });
});

describe('switching accounts', () => {
  test('ends the former session, but not if the new sign-in fails', async () => {
    const { org, profile, person, cookies } = await laptop();
    const { tom } = org.users;
    const handles = () => [...cookies.values()].map(({ user }) => user.handle);
    await failureOf(signInToWire(profile, person({ ...tom, password: 'not his' }), tom));
    expect(handles()).toEqual(['mira_k']);
    await signInToWire(profile, person(tom), { email: tom.email });
    expect(handles()).toEqual(['tom_o']);
  });

  test('happens when single sign-on is asked for', async () => {
    const { org, profile, owner, cookies } = await laptop();
    owner.signInWindow = (url) => org.signIn(url, org.users.singleSignOn);
    const { account } = await signInToWire(profile, owner, { method: 'single-sign-on' });
    expect([account?.name, cookies.size]).toEqual(['Sana Whitlock', 1]);
  });

  test('leaves no former name, even if Wire then fails', async () => {
    const { org, profile, person } = await laptop();
    const { tom } = org.users;
    org.wire.intercept = ({ url }) =>
      url.pathname.endsWith('/self') &&
      org.wire.requests.some(({ body }) => body.includes(tom.email))
        ? { status: 503 }
        : undefined;
    await failureOf(signInToWire(profile, person(tom), { email: tom.email }));
    expect((await enrollmentStatus(profile)).account).toBeUndefined();
  });

  test('back drops the failure that named the other account', async () => {
    const { org, profile, person, owner, user } = await laptop();
    const { tom } = org.users;
    await signInToWire(profile, person(tom), { email: tom.email });
    await failureOf(renew(profile, owner, { force: true }));
    const { renewal } = await enrollmentStatus(profile);
    expect(renewal?.failure?.message).toContain('You are signed in to Wire as Tom');
    const status = await signInToWire(profile, owner, { email: user.email });
    expect(JSON.stringify(status)).not.toContain('Tom');
  });
});

test("the fingerprint is the prekey's identity key, from the consent onwards", async () => {
  const { org, profile, mira } = await enrollmentFixture();
  await enroll(profile, mira);
  const sent = org.wire.requests.find(({ body }) => body.includes('lastkey'));
  const bundle = Buffer.from(JSON.parse(sent.body).lastkey.key, 'base64').toString('hex');
  const [, fingerprint] = /03a100a1005820(.{64})04f6$/.exec(bundle);

  const consent = mira.confirmations[0].lines.join(' ');
  expect(consent.replaceAll(' ', '')).toContain(fingerprint);
  expect(consent).toMatch(/your own Wire apps/);
  expect((await enrollmentStatus(profile)).deviceFingerprint).toBe(fingerprint);
  expect(await listDevices(profile, mira)).toMatchObject([{ fingerprint }]);
});
