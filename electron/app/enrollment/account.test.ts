import { describe, expect, onTestFinished, test } from 'vitest';
import { json } from '../../../demo/http.ts';
import { startWireBackend } from '../../../demo/wire/backend.ts';
import { enrollmentFixture, failureOf, temporaryProfile } from '../../../e2e/support/enrollment.ts';
import { attach } from '../profiles/open.ts';
import { listDevices, removeDevice, signInToWire, signOut } from './account.ts';
import { enroll } from './enroll.ts';
import { renew } from './renew.ts';
import { retire } from './retire.ts';
import { checkEnrollment, enrollmentStatus } from './status.ts';

const failLogout = ({ url }) => (url.pathname.endsWith('/logout') ? { status: 503 } : undefined);

describe('a second factor', () => {
  async function fixture() {
    const made = await enrollmentFixture({ wire: { settings: { secondFactor: true } } });
    made.mira.answers.code = () => ` ${made.org.wire.mail.at(-1).code} `;
    return made;
  }

  test('is asked for once, for both the login and the device', async () => {
    const { profile, mira } = await fixture();
    await enroll(profile, mira);
    expect(mira.asked).toEqual(['email', 'password', 'code']);
  });

  test('is mailed again when a saved session registers the device', async () => {
    const { org, profile, mira } = await fixture();
    org.wire.settings.codeDelaySeconds = 0;
    await signInToWire(profile, mira);
    await enroll(profile, mira);
    expect(mira.asked).toEqual(['email', 'password', 'code', 'code']);
    expect(org.wire.mail).toHaveLength(2);
  });

  test('that is mistyped can be typed again, though Wire mails no other so soon', async () => {
    const { org, profile, mira } = await fixture();
    for (const code of ['12345', '1234567']) {
      mira.answers.code = code;
      expect((await failureOf(signInToWire(profile, mira))).code).toBe('wire.wrong-code');
    }
    mira.answers.code = ({ explanation }) => {
      expect(explanation).toContain('in the last few minutes');
      return org.wire.mail[0].code;
    };
    expect((await signInToWire(profile, mira)).account?.signedIn).toBe(true);
  });
});

test('after five wrong passwords, even the right one is rate-limited', async () => {
  const { profile, mira, org, person } = await enrollmentFixture();
  mira.answers.password = 'not hers';
  for (let tries = 0; tries < 5; tries++) await failureOf(signInToWire(profile, mira));
  const failure = await failureOf(signInToWire(profile, person(org.users.mira)));
  expect(failure.code).toBe('wire.rate-limited');
});

describe('single sign-on', () => {
  const choice = { method: 'single-sign-on' } as const;

  async function fixture() {
    const made = await enrollmentFixture();
    const user = made.org.users.singleSignOn;
    const sana = made.person(user);
    sana.signInWindow = (url) => made.org.signIn(url, user);
    return { ...made, user, sana };
  }

  test('never asks for a password: to enroll, to sign in again, or to remove a device', async () => {
    const { org, profile, user, sana } = await fixture();
    await enroll(await temporaryProfile(org.profile), sana, choice);
    await enroll(profile, sana, choice);
    await signOut(profile, sana);
    await renew(profile, sana, { force: true });
    await removeDevice(profile, sana);
    expect(sana.asked).toEqual([]);
    expect([...org.wire.clientsOf(user).values()]).toMatchObject([{ type: 'temporary' }]);
  });

  test('can be chosen, with a typed code and a pasted address', async () => {
    const { org, profile, user, sana } = await fixture();
    org.wire.routes['GET /sso/settings'] = () => json(200, { default_sso_code: null });
    sana.signInWindow = undefined;
    sana.answers.method = 'single-sign-on';
    sana.answers.ssoCode = ` WIRE-${org.wire.settings.ssoCode.toUpperCase()} `;
    sana.answers.address = ({ explanation }) => org.signIn(/https:\S+/.exec(explanation)[0], user);

    const { account } = await signInToWire(profile, sana, { method: 'ask' });
    expect(account).toMatchObject({ name: 'Sana Whitlock', signedIn: true, singleSignOn: true });
    expect(sana.asked).toEqual(['method', 'ssoCode', 'address']);
  });

  test.for(['wire-nonsense', 'wire-00000000-0000-4000-8000-000000000000'])(
    'refuses the code %s',
    async (ssoCode) => {
      const { profile, sana } = await fixture();
      const failure = await failureOf(signInToWire(profile, sana, { ssoCode }));
      expect(failure.code).toBe('wire.sso-code');
    },
  );

  test('reports a refusal, and takes no answer that belongs to another sign-in', async () => {
    const { org, profile, user, sana } = await fixture();
    sana.signInWindow = (url) => org.signIn(url, user, { cancel: true });
    expect((await failureOf(signInToWire(profile, sana, choice))).code).toBe('wire.sso-failed');

    sana.signInWindow = async (url) => (await org.signIn(url, user)).replace('state=', 'state=0');
    expect((await failureOf(signInToWire(profile, sana, choice))).code).toBe('login.wrong-address');
  });
});

describe('the session', () => {
  test('survives refreshes that race, on a backend that replaces the cookie each time', async () => {
    const { org, profile, mira } = await enrollmentFixture();
    await signInToWire(profile, mira);
    const { routes, sessions } = org.wire;
    const access = routes['POST /access'];
    routes['POST /access'] = async (request) => {
      const reply = await access(request);
      sessions.cookies.clear();
      const cookie = sessions.newCookie(org.users.mira, true);
      return { ...reply, headers: { ...reply.headers, 'set-cookie': cookie } };
    };

    await Promise.all(Array.from({ length: 5 }, () => listDevices(profile, mira)));
    expect(mira.asked).toEqual(['email', 'password']);
  });

  test('gets a new token when one expires during a prompt', async () => {
    const { org, profile, mira } = await enrollmentFixture();
    mira.confirm = async () => org.wire.sessions.tokens.clear();
    expect((await enroll(profile, mira)).name).toBe('Mira Kovač');
  });

  test('is not shown to the backend of a profile that replaces this one', async () => {
    const { profile, mira } = await enrollmentFixture();
    await enroll(profile, mira);
    const other = await startWireBackend({ users: [] });
    onTestFinished(() => other.close());
    const enrollment = { kind: 'wire', backend: other.url } as const;
    const settings = { ...profile.settings, enrollment };

    await checkEnrollment(attach(profile.app, { ...profile, settings }), mira);
    expect(other.requests.map(({ url }) => url.pathname)).toEqual(['/api-version']);
  });

  test('that Wire cannot read is given up for a new one', async () => {
    const { profile, mira } = await enrollmentFixture();
    await signInToWire(profile, mira);
    await profile.secrets.set((await profile.secrets.names())[0], 'of-another-format');
    await signInToWire(profile, mira);
    expect(mira.asked).toEqual(['email', 'password', 'email', 'password']);
  });

  test('is kept through an outage', async () => {
    const { org, profile, mira } = await enrollmentFixture();
    await signInToWire(profile, mira);
    org.wire.intercept = ({ url }) => (url.pathname === '/access' ? { status: 503 } : undefined);
    expect((await failureOf(listDevices(profile, mira))).code).toBe('wire.unavailable');
    expect(await profile.secrets.names()).toEqual([`wire/session/${org.wire.url}/access`]);
  });

  test('of someone else is not used when an address is given', async () => {
    const { org, profile, mira, person } = await enrollmentFixture();
    const { tom } = org.users;
    await enroll(profile, mira);
    await signInToWire(profile, person(tom), { email: tom.email });

    const failure = await failureOf(renew(profile, mira, { force: true }));
    expect(failure.message).toMatch(/as Tom Okafor.*belongs to Mira Kovač/);
    expect((await enroll(profile, person(tom))).name).toBe('Tom Okafor');
  });

  test('that a switch of accounts could not end is warned of', async () => {
    const { org, profile, mira, person } = await enrollmentFixture();
    const { tom } = org.users;
    await signInToWire(profile, mira);
    org.wire.intercept = failLogout;
    const { account } = await signInToWire(profile, person(tom), { email: tom.email });
    expect(account).toMatchObject({ name: tom.name, signedIn: true, signOutUnconfirmed: true });
  });

  test('ends at Wire and here on signing out', async () => {
    const { org, profile, mira } = await enrollmentFixture();
    await signInToWire(profile, mira);
    expect((await signOut(profile, mira)).account?.signedIn).toBe(false);
    expect(org.wire.sessions.cookies.size).toBe(0);
    expect(await profile.secrets.names()).toEqual([]);
  });

  test('is forgotten on signing out even if Wire is out of reach', async () => {
    const { org, profile, mira } = await enrollmentFixture();
    await signInToWire(profile, mira);
    await org.wire.close();
    await signOut(profile, mira);
    expect(await profile.secrets.names()).toEqual([]);
  });
});

test('lists the devices, and removes only this one, with the password that Wire wants', async () => {
  const { org, profile, mira } = await enrollmentFixture();
  await enroll(await temporaryProfile(org.profile), mira);
  await enroll(profile, mira);
  const { deviceId } = await enrollmentStatus(profile);
  expect(await listDevices(profile, mira)).toMatchObject([
    { name: expect.stringMatching(/^Lanyard on ./), temporary: true, thisDevice: false },
    { id: deviceId, temporary: false, thisDevice: true },
  ]);

  for (const password of ['short', 'not hers']) {
    mira.answers.password = password;
    expect((await failureOf(removeDevice(profile, mira))).code).toBe('wire.wrong-password');
  }
  mira.answers.password = org.users.mira.password;
  mira.asked.length = 0;
  const status = await removeDevice(profile, mira);
  expect(mira.asked).toEqual(['password']);
  expect(status).toMatchObject({ deviceId: undefined, reminder: { reason: 'device-removed' } });
  expect(await listDevices(profile, mira)).toMatchObject([{ thisDevice: false }]);
});

describe('before a profile is removed', () => {
  test.for([true, false])('revoking and removing are offered (agreed: %s)', async (agrees) => {
    const { org, profile, mira } = await enrollmentFixture();
    await enroll(profile, mira);
    mira.agrees = agrees;

    expect(await retire(profile, mira)).toEqual({ revoked: agrees, deviceRemoved: agrees });
    const [leaf] = (await profile.identity.requireRecord()).chain;
    expect(org.authority.isRevoked(leaf)).toBe(agrees);
    expect(org.wire.clientsOf(org.users.mira).size).toBe(agrees ? 0 : 1);
    expect(org.wire.sessions.cookies.size).toBe(0);
  });

  test('a session that Wire did not end is named', async () => {
    const { org, profile, mira } = await enrollmentFixture();
    await signInToWire(profile, mira);
    org.wire.intercept = failLogout;
    await retire(profile, mira);
    expect(mira.confirmations.at(-1).title).toBe('The session was not ended');
  });

  test('an organisation that is gone does not stand in the way', async () => {
    const { org, profile, mira } = await enrollmentFixture();
    await enroll(profile, mira);
    await org.close();
    expect(await retire(profile, mira)).toEqual({ revoked: false, deviceRemoved: false });
    expect(mira.confirmations.at(-1)?.accept).toBe('Remove the profile anyway');
  });
});
