import { createPrivateKey, X509Certificate } from 'node:crypto';
import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { createAuthority } from '../../../demo/authority.ts';
import { json, serve } from '../../../demo/http.ts';
import { enrollmentFixture, failureOf, temporaryProfile } from '../../../e2e/support/enrollment.ts';
import { Failure } from '../../../shared/failure.ts';
import { enroll } from './enroll.ts';
import { renew } from './renew.ts';

type Scene = Awaited<ReturnType<typeof enrollmentFixture>>;

const devicesOf = ({ org }: Scene) => [...org.wire.clientsOf(org.users.mira).values()];

test.for([
  [1, 'Ed25519', 'ed25519'],
  [2, 'P-256', 'ecdsa_secp256r1_sha256'],
  [5, 'P-521', 'ecdsa_secp521r1_sha512'],
  [7, 'P-384', 'ecdsa_secp384r1_sha384'],
  [0xf031, 'Ed25519', 'ed25519'],
] as const)(
  'suite %i gets a %s key, which Wire is told of',
  async ([cipherSuite, curve, scheme]) => {
    const fixture = await enrollmentFixture({ wire: { settings: { cipherSuite } } });

    expect(await enroll(fixture.profile, fixture.mira)).toMatchObject({ name: 'Mira Kovač' });

    const { key, chain } = await fixture.profile.identity.load();
    const leaf = new X509Certificate(chain.join(''));
    expect(leaf.checkPrivateKey(createPrivateKey(key))).toBe(true);
    expect(leaf.publicKey.export({ format: 'jwk' }).crv).toBe(curve);
    const [device] = devicesOf(fixture);
    expect(leaf.subjectAltName).toContain(`%21${device.id}@rivers.example`);
    const listed = Buffer.from(device.mls_public_keys[scheme], 'base64');
    const spki = leaf.publicKey.export({ type: 'spki', format: 'der' });
    expect(listed).toEqual(
      spki.subarray(-{ Ed25519: 32, 'P-256': 65, 'P-521': 133, 'P-384': 97 }[curve]),
    );
  },
);

test('no secret reaches the state folder or the log', async () => {
  const { org, profile, mira } = await enrollmentFixture();
  await enroll(profile, mira);

  const entries = await readdir(profile.app.home, { recursive: true, withFileTypes: true });
  const files = entries.filter((entry) => entry.isFile());
  const texts = await Promise.all(files.map((each) => readFile(join(each.parentPath, each.name))));
  const { cookies, tokens } = org.wire.sessions;
  const keyLine = (await profile.identity.load()).key.split('\n')[1];
  expect(files.length).toBeGreaterThan(3);
  for (const secret of [keyLine, org.users.mira.password, ...cookies.keys(), ...tokens.keys()]) {
    expect(texts.join()).not.toContain(secret);
  }
});

test.for<[string, (fixture: Scene) => unknown]>([
  ['refused nonces', ({ org }) => (org.ca.faults.badNonces = 5)],
  ['a finalize that fails once', ({ org }) => (org.ca.faults.finalizeFailures = 1)],
  ['an order that takes time', ({ org }) => (org.ca.faults.processingSeconds = 1)],
  ['a backend half a minute ahead', ({ org }) => (org.wire.settings.clockOffsetMs = 30_000)],
  ['a backend half a minute behind', ({ org }) => (org.wire.settings.clockOffsetMs = -30_000)],
  ['an older backend', ({ org }) => (org.wire.settings.apiVersions = [4, 5, 6])],
  ['a name with quotes', ({ org }) => (org.users.mira.name = '美羅 "M", O=x \\ 🌊')],
  ['an address pasted from another machine', ({ mira }) => (mira.browser.follow = false)],
  ['a padded email address', ({ mira }) => (mira.answers.email = ' Mira@Rivers.example ')],
])('enrolls in spite of %s', async ([, arrange]) => {
  const fixture = await enrollmentFixture();
  arrange(fixture);
  expect((await enroll(fixture.profile, fixture.mira)).name).toBe(fixture.org.users.mira.name);
});

test.for([
  [1, 'EdDSA', 1],
  [7, 'ES384', 1],
  [5, 'ES512', 1],
  [7, 'ES256', 2],
  [2, 'EdDSA', 2],
  [2, 'ES512', 4],
] as const)(
  'suite %i enrolls on a backend that signs with %s, in %i orders and one login',
  async ([cipherSuite, signingAlgorithm, orders]) => {
    const wire = { signingAlgorithm, settings: { cipherSuite } };
    const { org, profile, mira } = await enrollmentFixture({ wire });
    await enroll(profile, mira);
    expect([org.ca.orders().length, mira.visited.length]).toEqual([orders, 1]);
  },
);

test('a client id loses its leading zeros in the order and the proof', async () => {
  const { org, profile, mira } = await enrollmentFixture();
  const { routes, clientsOf } = org.wire;
  const register = routes['POST /clients'];
  routes['POST /clients'] = async (request) => {
    await register(request);
    const [client] = clientsOf(org.users.mira).values();
    return json(201, Object.assign(client, { id: '00f09c41d7be8520' }));
  };
  await enroll(profile, mira);
  await renew(profile, mira, { force: true });
  const { chain } = await profile.identity.load();
  expect(new X509Certificate(chain[0]).subjectAltName).toContain('%21f09c41d7be8520@');
});

test("uses the profile's OIDC client where the authority names none", async () => {
  const { org, mira } = await enrollmentFixture({ ca: { clientIdInTarget: false } });
  const enrollment = { ...org.profile.enrollment, oidcClientId: org.oidc.clientId };
  await enroll(await temporaryProfile({ ...org.profile, enrollment }), mira);
  expect(mira.visited[0].searchParams.get('client_id')).toBe(org.oidc.clientId);
});

describe('the device', () => {
  test('is not registered without agreement', async () => {
    const fixture = await enrollmentFixture();
    fixture.mira.agrees = false;
    expect((await failureOf(enroll(fixture.profile, fixture.mira))).code).toBe('cancelled');
    expect(devicesOf(fixture)).toEqual([]);
  });

  test('is temporary, unless that would evict another', async () => {
    const fixture = await enrollmentFixture();
    await enroll(fixture.profile, fixture.mira);
    await enroll(await temporaryProfile(fixture.org.profile), fixture.mira);
    expect(devicesOf(fixture).map(({ type }) => type)).toEqual(['temporary', 'permanent']);
  });

  test('is registered once, however often enrollment is tried', async () => {
    const { org, profile, mira } = await enrollmentFixture();
    mira.browser.cancel = true;
    await failureOf(enroll(profile, mira));
    mira.browser.cancel = false;
    await Promise.all([enroll(profile, mira), enroll(profile, mira)]);

    const posts = org.wire.requests.filter(
      ({ method, url }) => method === 'POST' && url.pathname.endsWith('/clients'),
    );
    expect(posts).toHaveLength(1);
    expect(mira.confirmations).toHaveLength(1);
    expect(mira.asked).toEqual(['email', 'password']);
  });

  test.for(['request', 'answer'])(
    'is not duplicated if the registration’s %s is lost',
    async (lost) => {
      const fixture = await enrollmentFixture();
      const { routes } = fixture.org.wire;
      const register = routes['POST /clients'];
      routes['POST /clients'] = async (request) => {
        routes['POST /clients'] = register;
        if (lost === 'answer') await register(request);
        return { status: 502 };
      };
      expect((await failureOf(enroll(fixture.profile, fixture.mira))).code).toBe(
        'wire.unavailable',
      );

      await enroll(fixture.profile, fixture.mira);
      expect(devicesOf(fixture).map(({ type }) => type)).toEqual(['temporary']);
    },
  );
});

test('an imported identity is replaced only with agreement', async () => {
  const { org, profile, mira } = await enrollmentFixture();
  await profile.identity.save(await org.issueIdentity(), { origin: 'imported' });
  mira.agrees = false;
  await failureOf(enroll(profile, mira));
  expect(mira.confirmations[0].title).toBe('Replace the imported certificate?');
  expect((await profile.identity.requireRecord()).origin).toBe('imported');
});

describe('a failure has its own message, and stores no identity', () => {
  type Case = [name: string, arrange: (fixture: Scene) => unknown, code: string, message: RegExp];

  const wire = (settings: object) => (fixture: Scene) =>
    Object.assign(fixture.org.wire.settings, settings);
  const user = (facts: object) => (fixture: Scene) => Object.assign(fixture.org.users.mira, facts);
  const fault = (faults: object) => (fixture: Scene) =>
    Object.assign(fixture.org.ca.faults, faults);
  const browser = (options: object) => (fixture: Scene) =>
    Object.assign(fixture.mira.browser, options);

  async function check([, arrange, code, message]: Case) {
    const fixture = await enrollmentFixture();
    await arrange(fixture);
    const failure = await failureOf(enroll(fixture.profile, fixture.mira));
    expect(failure).toMatchObject({ code, message: expect.stringMatching(message) });
    expect(await fixture.profile.identity.record()).toBeUndefined();
    return fixture;
  }

  function lockVault({ profile }: Scene) {
    profile.secrets.check = () => Promise.reject(new Failure('vault.locked', 'It is locked.'));
  }

  function limitLogins({ org }: Scene) {
    org.wire.routes['POST /login'] = () => json(429, { label: 'client-error' });
  }

  function misaddress({ org }: Scene) {
    org.wire.routes['POST /clients/:id/access-token'] = () =>
      json(400, { label: 'dpop-htu-mismatch' });
  }

  function spoilBackendKey({ org }: Scene) {
    org.wire.routes['POST /clients/:id/access-token'] = () =>
      json(400, { label: 'invalid-backend-keys' });
  }

  async function useStrangeAuthority({ org }: Scene) {
    const stranger = await serve({ tls: { authority: await createAuthority() } }, () =>
      json(200, {}),
    );
    onTestFinished(() => stranger.close());
    org.wire.settings.acmeDiscoveryUrl = `${stranger.url}/directory`;
  }

  function waitTenMinutes({ mira }: Scene) {
    vi.spyOn(mira, 'report').mockImplementation(({ stage }) => {
      if (stage === 'browser')
        vi.useFakeTimers({ toFake: ['setTimeout'], shouldAdvanceTime: true });
    });
    mira.browse = () => new Promise(() => setImmediate(() => vi.advanceTimersByTime(600_000)));
    onTestFinished(() => void vi.useRealTimers());
  }

  // prettier-ignore
  test.for<Case>([
    ['a locked vault', lockVault, 'vault.locked', /locked/],
    ['no browser', ({ mira }) => (mira.browserless = true), 'browser.none', /no browser/],
    ['no network', ({ org }) => org.wire.close(), 'network.refused', /Nothing answers at 127/],
    ['an ancient backend', wire({ apiVersions: [1, 2] }), 'wire.unsupported', /too old/],
    ['a slow clock', wire({ clockOffsetMs: 7_200_000 }), 'enrollment.clock', /2 hours behind/],
    ['a fast clock', wire({ clockOffsetMs: -600_000 }), 'enrollment.clock', /10 minutes ahead/],
    ['a wrong password', user({ password: 'other' }), 'wire.wrong-password', /email and password/],
    ['a stray space', ({ mira }) => (mira.answers.password += ' '), 'wire.wrong-password', /spaces count/],
    ['too many logins', limitLogins, 'wire.rate-limited', /too many attempts/],
    ['a suspended account', user({ status: 'suspended' }), 'wire.account-blocked', /suspended/],
    ['no handle', user({ handle: undefined }), 'wire.no-handle', /Mira Kovač has no username/],
    ['no team', user({ team: undefined }), 'wire.no-team', /not in a Wire team/],
    ['E2EI off', wire({ e2ei: 'disabled' }), 'wire.e2ei-off', /turned off/],
    ['no authority', wire({ acmeDiscoveryUrl: undefined }), 'wire.settings-missing', /not named/],
    ['an unknown suite', wire({ cipherSuite: 4 }), 'wire.unsupported', /kind of key/],
    ['an untrusted authority', useStrangeAuthority, 'ca.untrusted', /not trusted/],
  ])('%s, before any device is registered', async (each) => {
    expect(devicesOf(await check(each))).toEqual([]);
  });

  // prettier-ignore
  test.for<Case>([
    ['no signing key', wire({ hasSigningKey: false }), 'wire.settings-missing', /no key/],
    ['an unusable signing key', spoilBackendKey, 'wire.settings-missing', /cannot use its key/],
    ['a wrong target', misaddress, 'wire.settings-missing', /wrong address for Wire/],
    ['no OIDC client', ({ org }) => (org.ca.settings.clientIdInTarget = false), 'wire.settings-missing', /how to log in/],
    ['a cancelled login', browser({ cancel: true }), 'login.cancelled', /cancelled/],
    ['a login that times out', waitTenMinutes, 'login.timeout', /10 minutes/],
    ['a wrong paste', ({ mira }) => (mira.browse = async () => 'river-demo'), 'login.wrong-address', /not the address/],
    ['Cancel while waiting', ({ mira }) => (mira.browse = () => new Promise(() => mira.cancel.abort())), 'cancelled', /Cancelled/],
    ['someone else', (fixture) => browser({ user: fixture.org.users.tom })(fixture), 'login.other-user', /Mira Kovač \(mira_k@.*Tom Okafor \(tom_o@/],
    ['a realm without mappers', ({ org }) => (org.oidc.settings.mappedClaims = []), 'ca.challenge-refused', /not set up for Wire/],
    ['a refused device', fault({ refuseChallenge: 'wire-dpop-01' }), 'ca.challenge-refused', /this device/],
    ['a refused login', fault({ refuseChallenge: 'wire-oidc-01' }), 'ca.challenge-refused', /your login\./],
    ['endless bad nonces', fault({ badNonces: 1000 }), 'ca.unavailable', /not working/],
    ['a failing finalize', fault({ finalizeFailures: 3 }), 'ca.finalize-failed', /did not issue/],
    ['another key', fault({ wrongCertificate: 'key' }), 'ca.wrong-certificate', /key/],
    ['another device', fault({ wrongCertificate: 'client-id' }), 'ca.wrong-certificate', /the device/],
    ['another handle', fault({ wrongCertificate: 'handle' }), 'ca.wrong-certificate', /the username/],
    ['another name', fault({ wrongCertificate: 'name' }), 'ca.wrong-certificate', /the name/],
    ['another domain', fault({ wrongCertificate: 'domain' }), 'ca.wrong-certificate', /not “rivers.example”/],
    ['another issuer', fault({ wrongCertificate: 'issuer' }), 'ca.untrusted', /does not come from/],
    ['an expired certificate', fault({ wrongCertificate: 'expired' }), 'enrollment.clock', /expired/],
  ])('%s', async (each) => {
    await check(each);
  });
});
