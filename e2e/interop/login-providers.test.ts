import { expect, onTestFinished, test } from 'vitest';
import { startIdentityProvider } from '../../demo/oidc/provider.ts';
import { TENANT_ID } from '../../demo/oidc/vendors.ts';
import { sampleUsers } from '../../demo/users.ts';
import { logIn } from '../../electron/identity/oidc/login.ts';
import { loginFor } from '../../electron/identity/step-ca/provisioner.ts';
import { Network, withNetwork } from '../../electron/platform/network/network.ts';
import { failureOf, FakeUser } from '../support/enrollment.ts';
import { freePort } from './servers/ports.ts';

const { mira, tom } = sampleUsers();
const SECRET = { clientSecret: 'hush' };

/** An imitation of `vendor`, and a login with the settings of a step-ca provisioner. */
async function fixture(vendor, registration = {}) {
  const port = await freePort();
  const redirectUri = `http://127.0.0.1:${port}`;
  const idp = await startIdentityProvider({
    users: [mira, tom],
    vendor,
    redirectUri,
    ...registration,
  });
  onTestFinished(() => idp.close());
  const user = new FakeUser(mira);
  const usual = {
    clientID: idp.clientId,
    configurationEndpoint: idp.configurationUrl,
    listenAddress: `:${port}`,
  };
  const login = (provisioner = {}) =>
    withNetwork(new Network({ trust: [], proxyFor: async () => undefined }), (network) =>
      logIn(network, user, loginFor({ ...usual, ...provisioner })),
    );
  return { idp, user, login };
}

test.for([
  ['authentik', {}],
  ['entra', {}],
  ['entra-common', { tenantID: TENANT_ID }],
  ['okta', {}],
  ['google', SECRET],
  ['adfs', {}],
])('%s logs in, and lets the next login be someone else', async ([vendor, provisioner]) => {
  const { idp, user, login } = await fixture(vendor, { clientSecret: provisioner.clientSecret });
  expect((await login(provisioner)).claims).toMatchObject({ iss: idp.issuer, sub: mira.id });
  user.browser.user = tom;
  expect((await login(provisioner)).claims.sub).toBe(tom.id);
});

test("the provisioner's prompt and repeated parameters are sent", async () => {
  const { user, login } = await fixture('keycloak');
  await login({ authParams: ['prompt=select_account', 'hint=a=b', 'hint=c'] });
  const { searchParams } = user.visited[0];
  expect(searchParams.getAll('prompt')).toEqual(['select_account']);
  expect(searchParams.getAll('hint')).toEqual(['a=b', 'c']);
});

test("the configuration address may be the issuer's, as step-ca allows", async () => {
  const { idp, login } = await fixture('authentik');
  expect((await login({ configurationEndpoint: idp.issuer })).claims.iss).toMatch(/lanyard\/$/);
});

test('Entra ID takes localhost on any port, as its portal registers it', async () => {
  const { login } = await fixture('entra', { redirectUri: 'http://localhost' });
  expect((await login({ listenAddress: 'localhost:0' })).claims.sub).toBe(mira.id);
});

test('AD FS gives an email address only with allatclaims and form_post', async () => {
  const { login } = await fixture('adfs');
  const scopes = ['allatclaims'];
  expect((await login({ scopes })).claims.email).toBeUndefined();
  const authParams = ['response_mode=form_post'];
  expect((await login({ scopes, authParams })).claims.email).toBe(mira.email);
});

test("Entra ID's common address needs the tenant, and a token from that tenant", async () => {
  const { user, login } = await fixture('entra-common');
  expect((await failureOf(login())).next).toContain('tenantID');
  expect(user.visited).toEqual([]);
  expect((await failureOf(login({ tenantID: 'another' }))).details).toMatch(/"iss"/);
});

test.for([
  ['entra', {}, SECRET, 'must not have a client secret'],
  ['entra', SECRET, {}, 'needs a client secret'],
  ['google', SECRET, {}, 'needs a client secret'],
  ['okta', SECRET, { clientSecret: 'wrong' }, 'client id or secret'],
  ['adfs', {}, { scopes: ['profile'] }, 'may not ask for that scope'],
  ['okta', {}, { authParams: ['prompt=none'] }, 'did not work'],
])('%s with %j refuses %j: %s', async ([vendor, registration, provisioner, cause]) => {
  const { login } = await fixture(vendor, registration);
  expect(await failureOf(login(provisioner))).toMatchObject({
    code: 'login.failed',
    message: expect.stringContaining(cause),
  });
});

test("Okta's unassigned user is told from one who cancels", async () => {
  const { idp, user, login } = await fixture('okta');
  idp.settings.unassigned.push(mira.id);
  expect((await failureOf(login())).next).toBe(
    'Ask your administrator to assign your account to it.',
  );
  user.browser.cancel = true;
  expect((await failureOf(login())).code).toBe('login.cancelled');
});

test.for([
  ['entra', 'localhost:0', 'Entra ID'],
  ['okta', undefined, 'Okta'],
  ['adfs', undefined, 'AD FS'],
])(
  'when %s stops at the redirect address, the timeout says what to register',
  async ([vendor, listenAddress, name]) => {
    const { user, login } = await fixture(vendor);
    const browse = user.browse.bind(user);
    user.browse = async (...args) => {
      await expect(browse(...args)).rejects.toThrow(/redirect_uri/);
      throw new DOMException('Ten minutes later', 'TimeoutError');
    };
    const { code, details } = await failureOf(login({ listenAddress }));
    const uri = user.visited[0].searchParams.get('redirect_uri');
    expect([code, details]).toEqual(['login.timeout', expect.stringContaining(`${uri}. ${name} `)]);
  },
);
