import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { startIdentityProvider } from '../../demo/oidc/provider.ts';
import { TENANT_ID } from '../../demo/oidc/vendors.ts';
import { DOMAIN, sampleUsers } from '../../demo/users.ts';
import * as accounts from '../../electron/app/acme/account.ts';
import { changeProofSetup } from '../../electron/app/acme/challenge-setup.ts';
import { showIdentity } from '../../electron/app/certificates/show.ts';
import { enroll } from '../../electron/app/enrollment/enroll.ts';
import { renew } from '../../electron/app/enrollment/renew.ts';
import { revoke } from '../../electron/app/enrollment/revoke.ts';
import { openProfile } from '../../electron/app/profiles/open.ts';
import { acmeProfile, currentChain, userWithoutLogin } from '../support/acme.ts';
import { scratchFolder } from '../support/cli.ts';
import { failureOf, FakeUser, temporaryProfile } from '../support/enrollment.ts';
import { issue } from '../support/pki.ts';
import { freePort } from './servers/ports.ts';
import { describeWith } from './servers/server.ts';
import { stepCa } from './servers/step-ca.ts';

await describeWith([stepCa], 'step-ca', () => {
  const users = sampleUsers();
  const outsider = { ...users.tom, email: 'tom@elsewhere.example' };
  let idp, ca, strictCa, serversCa, httpPort, redirectPort;

  beforeAll(async () => {
    [httpPort, redirectPort] = [await freePort(), await freePort()];
    idp = await startIdentityProvider({ users: [users.mira, outsider] });
    const login = {
      type: 'OIDC',
      name: 'staff',
      clientID: idp.clientId,
      configurationEndpoint: `${idp.issuer}/.well-known/openid-configuration`,
      domains: [DOMAIN],
    };
    const template = `{"subject": {{ toJson .Subject }}, "sans": {{ toJson .SANs }}, "extKeyUsage": ["serverAuth"]}`;
    serversCa = await stepCa.start({
      provisioners: () => [{ ...login, options: { x509: { template } } }],
    });
    ca = await stepCa.start({
      httpPort,
      provisioners: () => [{ type: 'ACME', name: 'hosts' }, login],
    });
    const strict = {
      listenAddress: `:${redirectPort}`,
      authParams: ['ui_locales=en-GB'],
      claims: { disableRenewal: true },
    };
    strictCa = await stepCa.start({
      provisioners: () => [
        { ...login, name: 'guests', clientID: 'another' },
        { ...login, ...strict },
      ],
    });
  });
  afterAll(() => Promise.all([ca?.stop(), strictCa?.stop(), serversCa?.stop(), idp?.close()]));

  describe('acme', () => {
    const hostProfile = (more = {}) =>
      acmeProfile([ca.root], {
        directory: ca.directory('hosts'),
        names: ['localhost', '127.0.0.1'],
        httpPort,
        ...more,
      });

    test('enrolls, renews with no renewal information, and revokes', async () => {
      const profile = await hostProfile();
      const first = await enroll(profile, userWithoutLogin());
      expect((await currentChain(profile))[0].subjectAltName).toBe(
        'DNS:localhost, IP Address:127.0.0.1',
      );
      expect((await renew(profile, userWithoutLogin())).renewed).toBe(false);
      const second = await renew(profile, userWithoutLogin(), { force: true, attended: false });
      expect(second.sha256).not.toBe(first.sha256);
      expect((await revoke(profile, userWithoutLogin())).reminder.reason).toBe('revoked');
    });

    test('orders and renews a name that a placeholder stands for', async () => {
      const profile = await hostProfile({ names: ['{commonName}host'] });
      const { key, pem } = await issue('local');
      await profile.identity.save({ key, chain: [pem] }, { origin: 'imported' });
      await enroll(profile, userWithoutLogin());
      await renew(profile, userWithoutLogin(), { force: true, attended: false });
      expect((await currentChain(profile))[0].subjectAltName).toBe('DNS:localhost');
    });

    test('says that step-ca cannot roll a key, and keeps the account', async () => {
      const profile = await hostProfile();
      await enroll(profile, userWithoutLogin());
      expect(
        (await failureOf(accounts.rollAcmeKey(profile, userWithoutLogin()))).message,
      ).toContain('cannot do that');
      const { contacts } = await accounts.setAcmeContacts(profile, userWithoutLogin(), [
        'ops@rivers.example',
      ]);
      expect(contacts).toEqual(['ops@rivers.example']);
      expect((await accounts.deactivateAcmeAccount(profile, userWithoutLogin())).status).toBe(
        'deactivated',
      );
    });

    test('gives up on a challenge that step-ca would leave pending for ever', async () => {
      const profile = await hostProfile({ httpPort: await freePort() });
      expect((await failureOf(enroll(profile, userWithoutLogin()))).message).toContain(
        'could not reach this machine',
      );
    });

    test.each([
      ['a missing proof, which step-ca leaves pending', 404],
      ['a wrong proof, which invalidates the challenge but not the order', 200],
    ])('enrolls on the run after %s', async (_, status) => {
      const profile = await hostProfile();
      const other = createServer((_, response) => response.writeHead(status).end('Another site'));
      await once(other.listen(httpPort, '127.0.0.1'), 'listening');
      onTestFinished(() => void other.close());
      await changeProofSetup(profile, { webRoot: scratchFolder() });
      expect((await failureOf(enroll(profile, userWithoutLogin()))).code).toBe(
        'ca.challenge-refused',
      );

      other.close().closeAllConnections();
      await changeProofSetup(profile, { webRoot: '' });
      expect((await enroll(profile, userWithoutLogin())).name).toBe('localhost');
    });
  });

  describe('oidc', () => {
    const loginProfile = (server, more = {}) => {
      const fingerprint = new X509Certificate(server.root).fingerprint256;
      const enrollment = { kind: 'oidc', ca: server.url, fingerprint, ...more };
      return temporaryProfile({ version: 1, name: 'step-ca', enrollment });
    };
    const headless = () => Object.assign(userWithoutLogin(), { browserless: true });

    test('pins the root, signs in with PKCE, renews with no browser, and revokes', async () => {
      const added = await loginProfile(ca);
      const mira = new FakeUser(users.mira);
      const first = await enroll(added, mira);
      expect(first.name).toBe(users.mira.email);
      expect(mira.visited[0].searchParams.get('code_challenge_method')).toBe('S256');
      expect((await currentChain(added))[0].checkEmail(users.mira.email)).toBe(users.mira.email);

      const profile = await openProfile(added.app);
      expect(profile.settings.trust).toEqual(['system', ca.root.trim()]);
      expect((await showIdentity(profile))[0].status.state).not.toBe('untrusted');
      const exported = await profile.identity.load();
      const second = await renew(profile, headless(), { force: true, attended: false });
      expect(second.sha256).not.toBe(first.sha256);

      const identity = await profile.identity.load();
      await revoke(profile, userWithoutLogin(), 'no-longer-used');
      await revoke(profile, userWithoutLogin(), 'no-longer-used');
      const copy = await loginProfile(ca);
      for (const each of [identity, exported]) {
        await copy.identity.save(each, { origin: 'oidc' });
        const refused = await failureOf(renew(copy, headless(), { force: true }));
        expect(refused.message).toMatch(/login needed.*may have revoked it/);
      }
    });

    test('a certificate without clientAuth is why it neither renews nor revokes', async () => {
      const profile = await loginProfile(serversCa);
      const { certificateWarning } = await enroll(profile, new FakeUser(users.mira));
      expect(certificateWarning.code).toBe('identity.no-client-auth');
      const unrenewed = await failureOf(renew(profile, headless(), { force: true }));
      expect(unrenewed.message).toMatch(/login needed.*lacks clientAuth/);
      expect((await failureOf(revoke(profile, userWithoutLogin()))).message).toContain(
        'lacks clientAuth',
      );
    });

    test.for([
      ['authentik', {}],
      ['entra', { authParams: ['prompt=select_account'] }],
      ['entra-common', { tenantID: TENANT_ID }],
      ['okta', {}],
      ['google', { clientSecret: 'hush' }],
      ['adfs', { scopes: ['allatclaims'], authParams: ['response_mode=form_post'] }],
      ['adfs', {}, users.mira.id],
    ])('accepts the token of an imitation of %s, with %j', async ([vendor, more, name]) => {
      const redirectUri = `http://127.0.0.1:${redirectPort}`;
      const { clientSecret } = more;
      const other = await startIdentityProvider({
        users: [users.mira],
        vendor,
        redirectUri,
        clientSecret,
      });
      onTestFinished(() => other.close());
      const login = {
        type: 'OIDC',
        name: vendor,
        clientID: other.clientId,
        configurationEndpoint: other.configurationUrl,
        listenAddress: `:${redirectPort}`,
      };
      const server = await stepCa.start({ provisioners: () => [{ ...login, ...more }] });
      onTestFinished(server.stop);
      const enrolled = await enroll(await loginProfile(server), new FakeUser(users.mira));
      expect(enrolled.name).toBe(name ?? users.mira.email);
    });

    test('an expired certificate needs a login again', async () => {
      const profile = await loginProfile(ca);
      await enroll(profile, new FakeUser(users.mira));
      vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 2 * 86_400_000 });
      onTestFinished(() => vi.useRealTimers());
      expect((await failureOf(renew(profile, headless()))).message).toMatch(
        /login needed.*expired/,
      );
    });

    test('a wrong fingerprint stops it before any login, and nothing is trusted', async () => {
      const profile = await loginProfile(strictCa, { ca: ca.url });
      const mira = new FakeUser(users.mira);
      expect((await failureOf(enroll(profile, mira))).code).toBe('step-ca.wrong-root');
      expect(mira.visited).toEqual([]);
      expect((await openProfile(profile.app)).settings.trust).toEqual(['system']);
    });

    test('a login from another domain, and an unknown provisioner, are explained', async () => {
      const refused = await failureOf(enroll(await loginProfile(ca), new FakeUser(outsider)));
      expect(refused.message).toContain('will not issue a certificate for this login');
      const unknown = await loginProfile(ca, { provisioner: 'guests' });
      expect((await failureOf(enroll(unknown, userWithoutLogin()))).details).toContain('staff');
    });

    test('asks which login, keeps to its port, and signs in again where renewal is off', async () => {
      const profile = await loginProfile(strictCa, { keyType: 'RSA' });
      const mira = new FakeUser(users.mira);
      mira.answers.provisioner = 'staff';
      await enroll(profile, mira);
      expect(Object.fromEntries(mira.visited[0].searchParams)).toMatchObject({
        redirect_uri: `http://127.0.0.1:${redirectPort}`,
        ui_locales: 'en-GB',
      });
      const unattended = renew(profile, mira, { force: true, attended: false });
      expect((await failureOf(unattended)).code).toBe('login.needed');
      expect((await renew(profile, mira, { force: true })).renewed).toBe(true);
      expect(mira.visited).toHaveLength(2);
    });
  });
});
