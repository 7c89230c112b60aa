import { createPrivateKey, createPublicKey, randomBytes } from 'node:crypto';
import * as jose from 'jose';
import { afterEach, beforeEach, describe, expect, test } from 'vitest';
import { createAuthority } from '../authority.ts';
import { deviceUri } from '../identity.ts';
import { signIn } from '../sign-in.ts';
import { httpClient } from '../testing/client.ts';
import { sampleUsers } from '../users.ts';
import { startWireBackend } from './backend.ts';

const authority = await createAuthority();
const http = httpClient(authority.root);
const users = sampleUsers();
const { mira } = users;
let wire;

beforeEach(async () => {
  wire = await startWireBackend({ users: Object.values(users), authority });
});
afterEach(() => wire.close());

const call = (path, options?) => http(wire.url + path, options);
const outcome = ({ status, body }) => body?.label ?? status;

async function logIn(user = mira) {
  const { body } = await call('/v15/login', { json: user });
  const authorization = `Bearer ${body.access_token}`;
  return (path, options = {}) =>
    call(`/v15${path}`, { ...options, headers: { authorization, ...options.headers } });
}

describe('logging in', () => {
  test('needs the password, a supported version and then the token', async () => {
    expect(outcome(await call('/v15/login', { json: { ...mira, password: 'not hers' } }))).toBe(
      'invalid-credentials',
    );
    expect(outcome(await call('/v15/login', { json: users.singleSignOn }))).toBe(
      'invalid-credentials',
    );
    expect(outcome(await call('/v99/login', { json: mira }))).toBe('unsupported-version');
    expect((await call('/v15/self')).status).toBe(401);
    expect((await (await logIn())('/self')).body.handle).toBe('mira_k');
  });

  test('gives a cookie that works until logout', async () => {
    const login = await call('/v15/login?persist=true', { json: mira });
    const [cookie] = login.headers.get('set-cookie').split(';');
    const headers = { cookie, authorization: `Bearer ${login.body.access_token}` };
    const post = async (path) => outcome(await call(path, { method: 'POST', headers }));
    expect(await post('/access')).toBe(200);
    expect(await post('/access/logout')).toBe(200);
    expect(await post('/access')).toBe('invalid-credentials');
  });

  test('can need a mailed code', async () => {
    wire.settings.secondFactor = true;
    const attempt = async (verification_code?) =>
      outcome(await call('/v15/login', { json: { ...mira, verification_code } }));
    expect(await attempt()).toBe('code-authentication-required');
    const send = async () =>
      outcome(
        await call('/v15/verification-code/send', { json: { action: 'login', email: mira.email } }),
      );
    expect([await send(), await send()]).toEqual([200, 'too-many-requests']);
    expect(await attempt('12345')).toBe('bad-request');
    expect(await attempt('not-this')).toBe('code-authentication-failed');
    expect(await attempt(wire.mail[0].code)).toBe(200);
  });

  test('by single sign-on ends at a short wire address', async () => {
    const path = (query) =>
      `/sso/initiate-login/${wire.settings.ssoCode}?${new URLSearchParams(query)}`;
    const error_redirect = 'wire-x://failed?label=$label';
    const refusal = async (success_redirect) =>
      outcome(await call(path({ success_redirect, error_redirect })));
    expect(outcome(await call(path({ error_redirect })))).toBe('need-both-redirect-urls');
    expect(await refusal('http://127.0.0.1/')).toBe('invalid-schema');
    expect(await refusal(`wire://${'a'.repeat(134)}`)).toBe('url-too-long');

    const start = wire.url + path({ success_redirect: 'wire-x://done?c=$cookie', error_redirect });
    const browser = { trust: authority.root };
    expect(await signIn(start, mira, browser)).toBe('wire-x://failed?label=forbidden');
    const cookie = new URL(await signIn(start, users.singleSignOn, browser)).searchParams.get('c');
    const access = await call('/access', { method: 'POST', headers: { cookie } });
    expect(access.body.user).toBe(users.singleSignOn.id);
  });
});

describe('registering a device', () => {
  const seed = () => ({
    kty: 'OKP',
    crv: 'Ed25519',
    x: '',
    d: randomBytes(32).toString('base64url'),
  });
  const point = () =>
    createPublicKey(createPrivateKey({ key: seed(), format: 'jwk' }))
      .export({ type: 'spki', format: 'der' })
      .subarray(-32)
      .toString('hex');
  const lastkey = (id = '19ffff', key = point()) => ({
    id: 65535,
    key: Buffer.from(`a5000101${id}02a1005820${key}03a100a1005820${point()}04f6`, 'hex').toString(
      'base64',
    ),
  });
  const device = (type, rest = {}) => ({
    json: { type, prekeys: [], lastkey: lastkey(), ...rest },
  });

  test.each([
    ['another inner id', lastkey('01')],
    ['bytes that are not a curve point', lastkey('19ffff', '02'.padEnd(64, '0'))],
    ['anything but CBOR', { id: 65535, key: 'AAAA' }],
  ])('refuses a prekey with %s', async (_, bad) => {
    const asMira = await logIn();
    expect(outcome(await asMira('/clients', device('permanent', { lastkey: bad })))).toBe(
      'bad-request',
    );
  });

  test('needs the password for a second of one type, replaces a temporary one and limits permanent ones', async () => {
    const asMira = await logIn();
    const add = async (...args) => outcome(await asMira('/clients', device(...args)));
    const { password } = mira;
    wire.settings.maxPermanentClients = 1;
    expect([await add('temporary'), await add('permanent')]).toEqual([201, 201]);
    expect(await add('temporary')).toBe('missing-auth');
    expect(await add('temporary', { password })).toBe(201);
    expect(await add('permanent', { password })).toBe('too-many-clients');
    const [permanent, temporary, ...others] = (await asMira('/clients')).body;
    expect(others).toEqual([]);
    const remove = async ({ id }) =>
      outcome(await asMira(`/clients/${id}`, { method: 'DELETE', json: {} }));
    expect([await remove(permanent), await remove(temporary)]).toEqual(['missing-auth', 200]);
  });

  test('writes an MLS key once', async () => {
    const asMira = await logIn();
    const same = device('permanent', { mls_public_keys: { ed25519: 'AAAA' } });
    expect(outcome(await asMira('/clients', same))).toBe(201);
    expect(outcome(await asMira('/clients', same))).toBe('mls-duplicate-public-key');
  });
});

describe('the access token', () => {
  async function prepare(changes = {}, { user = mira, alg = 'ES256' } = {}) {
    const asUser = await logIn(user);
    const nonce = (await asUser('/clients/a1/nonce')).headers.get('replay-nonce');
    const keys = await jose.generateKeyPair(alg);
    const dpop = await new jose.SignJWT({
      sub: deviceUri(user, 'a1', 'rivers.example'),
      handle: 'wireapp://%40mira_k@rivers.example',
      name: user.name,
      team: user.team,
      aud: 'https://ca.example/challenge',
      chal: 'token',
      htm: 'POST',
      htu: 'https://rivers.example/clients/a1/access-token',
      nonce,
      jti: 'id',
      iat: 1,
      nbf: 1,
      exp: Math.floor(Date.now() / 1000) + 25,
      ...changes,
    })
      .setProtectedHeader({ typ: 'dpop+jwt', alg, jwk: await jose.exportJWK(keys.publicKey) })
      .sign(keys.privateKey);
    return async () =>
      outcome(await asUser('/clients/a1/access-token', { method: 'POST', headers: { dpop } }));
  }
  const FUTURE = 2 ** 32;

  test.each([
    ['client-token-bad-signature', { chal: undefined }],
    ['client-token-bad-nonce', { nonce: 'other' }],
    ['client-token-bad-client-id', { sub: deviceUri(mira, '00a1', 'rivers.example') }],
    ['client-token-bad-iat', { iat: FUTURE }],
    ['not-yet-valid', { nbf: FUTURE }],
    ['client-token-exp-too-large', { exp: FUTURE }],
    ['client-token-exp-too-small', { exp: 2 }],
    ['dpop-htu-mismatch', { htu: 'https://rivers.example/v15/clients/a1/access-token' }],
    ['dpop-handle-mismatch', { handle: 'mira_k' }],
    ['dpop-team-mismatch', { team: 'other' }],
    ['dpop-display-name-mismatch', { name: 'Mira Kovac' }],
    ['not-a-team-user', {}, { user: users.noTeam }],
    ['missing-handle', {}, { user: users.noHandle }],
    ['invalid-backend-keys', {}, { alg: 'EdDSA' }],
  ])('is refused with %s', async (label, changes, options = {}) => {
    const exchange = await prepare(changes, options);
    expect(await exchange()).toBe(label);
  });

  test('uses up its nonce', async () => {
    const exchange = await prepare();
    expect([await exchange(), await exchange()]).toEqual([200, 'client-token-bad-nonce']);
  });

  test('goes by the clock of the backend, which the Date header shows', async () => {
    wire.settings.clockOffsetMs = 86_400_000;
    expect(await (await prepare())()).toBe('client-token-exp-too-small');
    const date = (await call('/api-version')).headers.get('date');
    expect(Date.parse(date)).toBeGreaterThan(Date.now() + 80_000_000);
  });
});
