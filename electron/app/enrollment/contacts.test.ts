import { X509Certificate } from 'node:crypto';
import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { createAuthority } from '../../../demo/authority.ts';
import { json } from '../../../demo/http.ts';
import { makeKeyPackage } from '../../../demo/wire/key-package.ts';
import { enrollmentFixture, failureOf } from '../../../e2e/support/enrollment.ts';
import { describeDevice } from '../../../shared/model/contacts.ts';
import { profileSchema } from '../../../shared/profile/profile.ts';
import { readCredential } from '../../identity/wire/key-package.ts';
import { wireState } from '../../identity/wire/state.ts';
import { attach } from '../profiles/open.ts';
import { checkContact, searchContacts } from './contacts.ts';
import { enroll } from './enroll.ts';

const system = vi.hoisted(() => ({ roots: [] as string[] }));
vi.mock('../../platform/system-roots.ts', async (original) => ({
  ...(await original<object>()),
  systemRoots: () => system.roots,
}));

test('a search says which policy applied, and why a backend cannot be searched', async () => {
  const { org, profile, mira } = await enrollmentFixture();
  const domain = 'coast.example';
  await org.addContact({ name: 'Finn Gallagher', handle: 'finn_g', domain, devices: [] });
  const find = (query: string, where?: string) =>
    searchContacts(profile, mira, { query, domain: where });

  expect((await find(' Tom OK ')).contacts).toMatchObject([{ handle: 'tom_o' }]);
  expect((await find('finn', domain)).contacts).toMatchObject([{ name: 'Finn Gallagher', domain }]);
  org.wire.backends.set(domain, { searchPolicy: 'exact_handle_search' });
  expect((await find('finn', domain)).explanation).toMatch(/only by their exact username/);
  expect((await find('@Finn_G@coast.example')).contacts).toHaveLength(1);
  org.wire.backends.set(domain, { searchPolicy: 'no_search' });
  expect(await find('finn_g', domain)).toMatchObject({ contacts: [], policy: 'no_search' });

  org.wire.backends.set(domain, { searchPolicy: 'full_search', unreachable: true });
  expect((await failureOf(find('finn', domain))).message).toMatch(/cannot reach coast.example/);
  org.wire.backends.set(domain, { searchPolicy: 'full_search', denies: true });
  expect((await failureOf(find('finn', domain))).code).toBe('contacts.not-federated');
  expect((await failureOf(find('finn', 'hills.example'))).code).toBe('contacts.not-federated');
  expect((await failureOf(find('finn', 'not a domain'))).code).toBe('contacts.query');
  expect((await failureOf(find(' '))).code).toBe('contacts.query');

  org.users.mira.partner = true;
  expect((await failureOf(find('tom'))).message).toMatch(/Your role .* does not let you search/);
});

test.for([
  ['rivers.example', 50, 'These are the first of 51.'],
  ['coast.example', 15, 'It gives at most 15 people, so there may be more.'],
])(
  'a search of %s names each person once, and says when it is cut',
  async ([domain, most, said]) => {
    const { org, profile, mira } = await enrollmentFixture();
    const add = (handle) => org.addContact({ name: 'Jo', handle, domain, devices: [] });
    await add('jo-ann');
    const one = await searchContacts(profile, mira, { query: 'jo-ann', domain });
    expect(one.contacts).toHaveLength(1);
    expect(one.explanation).toMatch(/username too\.$/);

    for (let added = 0; added < 50; added++) await add(`jo_${added}`);
    const many = await searchContacts(profile, mira, { query: 'jo', domain });
    expect(many.contacts).toHaveLength(most);
    expect(many.explanation).toContain(said);
  },
);

test.for([1, 2, 5, 7, 0xf031])(
  'with suite %i, only a sound device is verified',
  async (cipherSuite) => {
    const { org, profile, mira } = await enrollmentFixture({ wire: { settings: { cipherSuite } } });
    const expected = {
      verified: ['verified', /Issued to Ada/],
      expired: ['expired', /expired on/],
      revoked: ['revoked', /revoked/],
      untrusted: ['untrusted', /End-to-End Identity root/],
      'no-certificate': ['no-certificate', /presented no certificate/],
      'no-packages': ['unchecked', /published nothing/],
      'bad-signature': ['untrusted', /not proved/],
      'bad-leaf-signature': ['untrusted', /not proved/],
      'other-key': ['untrusted', /not for this device's key/],
      'other-user': ['untrusted', /someone else/],
      'other-device': ['untrusted', /another device/],
    };
    const ada = await org.addContact({ name: 'Ada', devices: Object.keys(expected) });

    const { devices } = await checkContact(profile, mira, ada);
    expect(devices.map(({ state, reason }) => [state, reason])).toEqual(
      Object.values(expected).map(([state, reason]) => [state, expect.stringMatching(reason)]),
    );
    expect(devices[0].certificates[0].wire?.deviceId).toBe(ada.devices[0].id);
  },
);

describe('who may vouch', () => {
  async function fixture() {
    const made = await enrollmentFixture();
    const { org, mira } = made;
    const other = await createAuthority(org.authority.domain, 'Company');
    const ada = await org.addContact({ name: 'Ada', devices: ['verified'] });
    const eve = await org.addContact({ name: 'Eve', devices: ['verified'], issuer: other });
    const check = async (contact, profile = made.profile) =>
      (await checkContact(profile, mira, contact)).devices[0];
    const states = async (profile) => [
      (await check(ada, profile)).state,
      (await check(eve, profile)).state,
    ];
    const trusting = (trust, enrollment = {}) =>
      attach(made.profile.app, {
        id: made.profile.id,
        settings: profileSchema.parse({
          ...org.profile,
          trust,
          enrollment: { ...org.profile.enrollment, ...enrollment },
        }),
      });
    const finn = (issuer?) =>
      org.addContact({ name: 'Finn', domain: 'coast.example', devices: ['verified'], issuer });
    return { ...made, other, ada, eve, check, states, trusting, finn };
  }

  test('a federated authority, only while it is listed and its cross-certificate stands', async () => {
    const { org, profile, mira, check, finn } = await fixture();
    const contact = await finn();
    const listed = org.ca.settings.federatedRoots;
    const device = await check(contact);
    expect(device.state).toBe('verified');
    expect(device.certificates.map(({ pem }) => pem.trim()).at(-1)).toBe(listed.at(-1).trim());
    org.ca.settings.federatedRoots = [];
    expect((await check(contact)).state).toBe('untrusted');

    org.ca.settings.federatedRoots = listed;
    org.authority.revokeIssuer(listed.at(-1));
    const { devices } = await checkContact(profile, mira, contact, { refresh: true });
    expect(devices[0]).toMatchObject({
      state: 'revoked',
      reason: expect.stringContaining('Demo Devices'),
    });
  });

  test('never a root that is merely listed under /federation', async () => {
    const { org, check, finn } = await fixture();
    const stranger = await createAuthority('coast.example', 'Stranger');
    const contact = await finn(stranger);
    org.ca.settings.federatedRoots.push(stranger.root, stranger.intermediate);
    expect((await check(contact)).state).toBe('untrusted');
  });

  test('no root that the backend picks from those of the profile', async () => {
    const { org, mira, other, states, trusting } = await fixture();
    const profile = trusting([other.root, org.authority.root]);
    org.ca.intercept = ({ url }) =>
      url.pathname === '/roots.pem' ? { status: 200, body: other.root } : undefined;
    expect(await states(profile)).toEqual(['unchecked', 'unchecked']);
    await enroll(profile, mira);
    expect(await states(profile)).toEqual(['verified', 'untrusted']);
  });

  test("before enrolling, a root listed beside the system's only if the authority has it", async () => {
    const { org, other, states, trusting } = await fixture();
    system.roots = [other.root, org.authority.root];
    expect(await states(trusting(['system', org.authority.root]))).toEqual([
      'verified',
      'untrusted',
    ]);
    expect(await states(trusting(['system', other.root]))).toEqual(['unchecked', 'unchecked']);
  });

  test('a federated authority, never for a colleague', async () => {
    const { org, check } = await fixture();
    const partner = await createAuthority(org.authority.domain, 'Partner');
    const { intermediate } = partner;
    org.ca.settings.federatedRoots.push(
      await org.authority.crossSign({ intermediate, domain: 'coast.example' }),
    );
    const forged = await org.addContact({ name: 'Jo', devices: ['verified'], issuer: partner });
    expect(await check(forged)).toMatchObject({
      state: 'untrusted',
      reason: expect.stringContaining('not allowed to vouch'),
    });
  });

  test('a /federation that is too long is refused by its limit', async () => {
    const { org, ada, check, finn } = await fixture();
    const contact = await finn();
    org.ca.settings.federatedRoots = Array(1001).fill('');
    expect((await failureOf(check(contact))).message).toContain('more than the 1,000');
    expect((await check(ada)).state).toBe('verified');
  });

  test("of the system's roots, only the one that this device enrolled under", async () => {
    const { org, mira, other, ada, check, states, trusting } = await fixture();
    system.roots = [other.root, org.authority.root];
    const profile = trusting(['system']);
    expect(await check(ada, profile)).toMatchObject({
      state: 'unchecked',
      reason: expect.stringMatching(/Enroll/),
    });
    expect(ada.devices[0].packagesLeft).toBe(100);

    await enroll(profile, mira);
    expect(await states(profile)).toEqual(['verified', 'untrusted']);
    // Version 0.1.0 pinned no root.
    await wireState(profile.folder).change({ root: undefined });
    expect(await states(profile)).toEqual(['verified', 'untrusted']);
  });

  test('the root that the profile names, and a remembered one only while it is trusted', async () => {
    const { org, profile, other, states, trusting } = await fixture();
    const both = [other.root, org.authority.root];
    const rootFingerprint = new X509Certificate(other.root).fingerprint256;
    expect(await states(profile)).toEqual(['verified', 'untrusted']);
    expect(await states(trusting(both, { rootFingerprint }))).toEqual(['untrusted', 'verified']);
    expect(await states(trusting([org.authority.root], { rootFingerprint }))).toEqual([
      'unchecked',
      'unchecked',
    ]);
    await wireState(profile.folder).change({ root: other.root });
    expect(await states(profile)).toEqual(['verified', 'untrusted']);
  });

  test.for([{ name: 'Tom Okafor' }, { handle: 'tom_o' }])(
    'nobody, for a person whom Wire shows as %j',
    async (shown) => {
      const { ada, check } = await fixture();
      await check(ada);
      expect(await check({ ...ada, ...shown })).toMatchObject({
        state: 'untrusted',
        reason: expect.stringContaining('issued to Ada (@ada)'),
      });
    },
  );
});

describe("a conversation's group info", () => {
  const left = ({ devices }) => devices.map(({ packagesLeft }) => packagesLeft);

  test.for([
    [5, 1],
    [6, 5],
    [7, 7],
    [15, 2],
  ])('spares the key packages (API v%i, suite %i)', async ([version, cipherSuite]) => {
    const settings = { apiVersions: [version], cipherSuite };
    const { org, profile, mira } = await enrollmentFixture({ wire: { settings } });
    const devices = ['verified', 'verified', 'verified'];
    const ada = await org.addContact({ name: 'Ada', devices, hasConversation: true });
    for (const refresh of [false, true]) {
      expect((await checkContact(profile, mira, ada, { refresh })).devices).toMatchObject(
        devices.map((state) => ({ state, source: 'conversation' })),
      );
    }
    expect(left(ada)).toEqual([100, 100, 100]);
  });

  test('is held to the same checks', async () => {
    const { org, profile, mira } = await enrollmentFixture();
    const expected = {
      'bad-leaf-signature': 'untrusted',
      verified: 'verified',
      'other-key': 'untrusted',
      revoked: 'revoked',
      untrusted: 'untrusted',
      'no-certificate': 'no-certificate',
      'other-user': 'unchecked',
      'other-device': 'unchecked',
    };
    const ada = await org.addContact({
      name: 'Ada',
      devices: Object.keys(expected),
      hasConversation: true,
    });
    const { devices } = await checkContact(profile, mira, ada);
    expect(devices.map(({ state }) => state)).toEqual(Object.values(expected));
    expect(new Set(left(ada))).toEqual(new Set([100]));
  });

  test('is bypassed on a refresh if its certificate fails', async () => {
    const { org, profile, mira } = await enrollmentFixture();
    const ada = await org.addContact({ name: 'Ada', devices: ['revoked'], hasConversation: true });
    await checkContact(profile, mira, ada, { refresh: true });
    expect(left(ada)).toEqual([99]);
  });

  test('leaves a non-member device unchecked until a refresh', async () => {
    const { org, profile, mira } = await enrollmentFixture();
    const ada = await org.addContact({
      name: 'Ada',
      devices: ['verified', 'verified'],
      hasConversation: true,
    });
    ada.devices[1].outsideConversation = true;
    const second = async (refresh) =>
      (await checkContact(profile, mira, ada, { refresh })).devices[1];
    expect(await second(false)).toMatchObject({
      state: 'unchecked',
      reason: expect.stringContaining('not in your conversation'),
    });
    expect(await second(true)).toMatchObject({ state: 'verified', source: 'key-package' });
    expect(await second(false)).toMatchObject({ state: 'verified' });
    expect(left(ada)).toEqual([99, 99]);
  });

  test('that is damaged is skipped, but an outage claims no key package', async () => {
    const { org, profile, mira } = await enrollmentFixture();
    const ada = await org.addContact({ name: 'Ada', devices: ['verified'], hasConversation: true });
    const answer = (reply) =>
      (org.wire.intercept = ({ url }) => (url.pathname.endsWith('/groupinfo') ? reply : undefined));
    answer({ status: 503 });
    expect((await failureOf(checkContact(profile, mira, ada))).code).toBe('wire.unavailable');
    expect(left(ada)).toEqual([100]);
    answer({ status: 200, body: 'no group info' });
    expect((await checkContact(profile, mira, ada)).devices).toMatchObject([
      { state: 'verified', source: 'key-package' },
    ]);
  });
});

test('a backend that is out of reach is not taken for a contact with no devices', async () => {
  const { org, profile, mira } = await enrollmentFixture();
  const domain = 'coast.example';
  const finn = await org.addContact({ name: 'Finn', domain, devices: ['verified'] });
  await checkContact(profile, mira, finn);
  org.wire.backends.get(domain).unreachable = true;
  expect((await failureOf(checkContact(profile, mira, finn))).code).toBe('wire.unavailable');

  org.wire.backends.get(domain).unreachable = false;
  finn.devices.length = 0;
  expect((await checkContact(profile, mira, finn, { refresh: true })).devices).toEqual([]);
});

test('a search shows nobody from a domain other than the one asked', async () => {
  const { org, profile, mira } = await enrollmentFixture();
  const { routes } = org.wire;
  await org.addContact({ name: 'Tom', handle: 'tom_o', domain: 'coast.example', devices: [] });
  const search = routes['GET /search/contacts'];
  routes['GET /search/contacts'] = (request) => {
    request.url.searchParams.set('domain', 'coast.example');
    return search(request);
  };
  const find = async (query) => (await searchContacts(profile, mira, { query })).contacts;
  expect(await find('tom_o@coast.example')).toHaveLength(1);
  expect(await find('tom_o')).toEqual([]);
});

test('a domain that has no Wire is named', async () => {
  const { org, profile, mira } = await enrollmentFixture();
  org.wire.routes['GET /search/contacts'] = () => json(422, { label: 'invalid-domain' });
  const failure = await failureOf(searchContacts(profile, mira, { query: 'a@none.example' }));
  expect(failure.message).toBe('Your Wire backend is not connected to none.example.');
});

test('key packages are used up only by the first check and by a refresh', async () => {
  const { org, profile, mira } = await enrollmentFixture();
  const ada = await org.addContact({ name: 'Ada', devices: ['verified', 'verified'] });
  const added = ada.devices.pop();
  const states = async (refresh = false) =>
    (await checkContact(profile, mira, ada, { refresh })).devices.map(({ state }) => state);

  await Promise.all([states(), states()]);
  ada.devices.push(added);
  expect(await states()).toEqual(['verified', 'unchecked']);
  expect(ada.devices[0].packagesLeft).toBe(99);
  expect(await states(true)).toEqual(['verified', 'verified']);
  expect(ada.devices[0].packagesLeft).toBe(98);
});

test('unknown revocation is reported, and refused where the profile demands the check', async () => {
  const { org, profile, mira } = await enrollmentFixture();
  const ada = await org.addContact({ name: 'Ada', devices: ['verified'] });
  org.ca.crlServer.intercept = () => ({ status: 503 });
  // Reuse the lenient profile's network, since the demo's servers name no revocation list.
  const strict = { ...profile, settings: { ...profile.settings, revocation: 'required' as const } };
  const reason = expect.stringContaining('not known whether');
  const { devices } = await checkContact(profile, mira, ada);
  expect(devices).toMatchObject([{ state: 'verified', reason }]);
  expect(devices.map(describeDevice)).toEqual(['Verified, revocation unknown']);
  expect((await checkContact(strict, mira, ada)).devices).toMatchObject([
    { state: 'untrusted', reason },
  ]);
});

test.for([
  [{ legalHold: true }, 'contacts.legal-hold'],
  [{ withholdsConsent: true }, 'contacts.legal-hold'],
  [{ status: 'suspended' }, 'contacts.not-found'],
])('Wire gives no certificates for %j, and that is explained', async ([facts, code]) => {
  const { org, profile, mira } = await enrollmentFixture();
  const ada = await org.addContact({ name: 'Ada', devices: ['verified'], ...facts });
  expect((await failureOf(checkContact(profile, mira, ada))).code).toBe(code);
});

test('a damaged key package is never proof, and never throws', async () => {
  const { org } = await enrollmentFixture();
  const ada = await org.addContact({ name: 'Ada', devices: ['verified'] });
  const [{ id, mls }] = ada.devices;
  const { bytes } = makeKeyPackage(await mls.contents());
  const isProof = (given: Buffer) => {
    const { chain, fault } = readCredential(given, ada, id);
    return chain.length > 0 && !fault;
  };
  expect(isProof(bytes)).toBe(true);
  const damage = fc.property(fc.nat(bytes.length - 1), fc.nat(7), (at, bit) => {
    const flipped = Buffer.from(bytes);
    flipped[at] ^= 1 << bit;
    return !isProof(flipped) && !isProof(bytes.subarray(0, at));
  });
  fc.assert(damage, { seed: 9420 });
});
