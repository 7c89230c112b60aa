import 'reflect-metadata';
import { X509Certificate } from 'node:crypto';
import { X509Crl } from '@peculiar/x509';
import { decodeJwt } from 'jose';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { showIdentity } from '../../electron/app/certificates/show.ts';
import { enroll } from '../../electron/app/enrollment/enroll.ts';
import { renew } from '../../electron/app/enrollment/renew.ts';
import { revoke } from '../../electron/app/enrollment/revoke.ts';
import type { OpenProfile } from '../../electron/app/profiles/open.ts';
import { withNetwork } from '../../electron/platform/network/network.ts';
import { requestToken } from '../../electron/sources/federator/login.ts';
import { failureOf, FakeUser, temporaryProfile } from '../support/enrollment.ts';
import { keycloak } from './servers/keycloak.ts';
import { describeWith } from './servers/server.ts';
import { stepCa } from './servers/step-ca.ts';
import { FEDERATOR_CLIENT, startWireOrganisation } from './wire-organisation.ts';

await describeWith([stepCa, keycloak], 'Wire enrollment on step-ca and Keycloak', () => {
  let org: Awaited<ReturnType<typeof startWireOrganisation>>;
  beforeAll(async () => {
    org = await startWireOrganisation();
    return org.stop;
  });

  async function enrolled(user = org.users.mira, cipherSuite = 2) {
    org.wire.settings.cipherSuite = cipherSuite;
    org.wire.clientsOf(user).clear();
    const profile = await temporaryProfile(org.profile);
    const person = new FakeUser(user);
    await enroll(profile, person);
    return { profile, person };
  }

  const leafIn = async (profile: OpenProfile) =>
    new X509Certificate((await profile.identity.load()).chain.join(''));

  async function federatorToken(profile: OpenProfile) {
    const auth = {
      method: 'tls_client_auth',
      tokenUrl: org.tokenUrl,
      clientId: FEDERATOR_CLIENT,
    } as const;
    const network = profile.network({ identity: await profile.identity.load() });
    const { signal } = new AbortController();
    return decodeJwt(
      (await withNetwork(network, () => requestToken(network, auth, '', signal))).value,
    );
  }

  test.for([
    [1, 'Ed25519'],
    [2, 'P-256'],
    [5, 'P-521'],
    [7, 'P-384'],
  ] as const)('enrolls with suite %i (%s), and gets a federator token', async ([suite, curve]) => {
    const { profile } = await enrolled(org.users.mira, suite);

    const leaf = await leafIn(profile);
    const [device] = org.wire.clientsOf(org.users.mira).keys();
    expect(leaf.subject).toBe('O=rivers.example\nCN=Mira Kovač');
    expect(leaf.subjectAltName).toBe(
      `URI:wireapp://%40mira_k@rivers.example, URI:wireapp://fB5akDsvTWifvvChxNJ-NQ%21${device}@rivers.example`,
    );
    expect(leaf.publicKey.export({ format: 'jwk' }).crv).toBe(curve);
    expect((await showIdentity(profile))[0]?.status.state).toBe('valid');
    expect((await federatorToken(profile)).azp).toBe(FEDERATOR_CLIENT);
  });

  test("someone else's certificate gets no token for that client", async () => {
    const { profile } = await enrolled(org.users.tom);
    expect((await failureOf(federatorToken(profile))).code).toBe('token.refused');
  });

  test('a login as someone else is refused, and both are named', async () => {
    const mira = new FakeUser(org.users.mira);
    mira.browser.user = org.users.tom;
    const failure = await failureOf(enroll(await temporaryProfile(org.profile), mira));
    expect(failure.code).toBe('login.other-user');
    expect(failure.message).toMatch(/Mira Kovač.*Tom Okafor/);
  });

  test('a name that differs between Wire and Keycloak is explained', async () => {
    const { tom } = org.users;
    tom.name = 'Thomas Okafor';
    onTestFinished(() => void (tom.name = 'Tom Okafor'));
    const failure = await failureOf(enrolled(tom));
    expect(failure.code).toBe('ca.challenge-refused');
    expect(failure.message).toMatch(/“Tom Okafor”.*“Thomas Okafor”/);
  });

  test('renews with no prompt while Keycloak remembers the login, and with one after', async () => {
    const { profile, person } = await enrolled();
    const first = await leafIn(profile);
    const prompts = () => person.visited.splice(0).map((url) => url.searchParams.get('prompt'));
    prompts();

    await renew(profile, person, { force: true, attended: false });
    expect(prompts()).toEqual(['none']);
    const second = await leafIn(profile);
    expect(second.serialNumber).not.toBe(first.serialNumber);
    expect(second.publicKey.equals(first.publicKey)).toBe(true);
    expect(second.subjectAltName).toBe(first.subjectAltName);

    person.browser.cookies?.clear();
    await renew(profile, person, { force: true });
    expect(prompts()).toEqual(['none', 'login']);
    expect((await federatorToken(profile)).azp).toBe(FEDERATOR_CLIENT);
  });

  test.for([1, 2, 5, 7])("revokes with suite %i, and step-ca's list shows it", async (suite) => {
    const { profile, person } = await enrolled(org.users.mira, suite);
    const { serialNumber } = await leafIn(profile);

    await revoke(profile, person, 'key-compromise');
    await revoke(profile, person, 'key-compromise');

    const list = new X509Crl(await (await fetch(org.ca.crlUrl)).arrayBuffer());
    const listed = list.entries.map((entry) => BigInt(`0x${entry.serialNumber}`));
    expect(listed).toContain(BigInt(`0x${serialNumber}`));
    expect((await showIdentity(profile))[0]?.status.state).toBe('revoked');
  });
});
