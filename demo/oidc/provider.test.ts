import { createHash } from 'node:crypto';
import { decodeJwt } from 'jose';
import { afterAll, expect, onTestFinished, test, vi } from 'vitest';
import { serve } from '../http.ts';
import { signIn } from '../sign-in.ts';
import { sampleUsers } from '../users.ts';
import { startIdentityProvider } from './provider.ts';
import { vendors } from './vendors.ts';

const printed = [vi.spyOn(console, 'warn'), vi.spyOn(console, 'info')];
const { mira, tom } = sampleUsers();
const oidc = await startIdentityProvider({ users: [mira, tom] });
const app = await serve({}, () => ({ status: 200 }));
afterAll(() => Promise.all([oidc.close(), app.close()]));

const VERIFIER = 'v'.repeat(43);
const client = { client_id: 'wireapp', redirect_uri: `${app.url}/callback` };
const keyauth = (value) => JSON.stringify({ id_token: { keyauth: { essential: true, value } } });

async function authorize(parameters = {}, user = mira, browser = {}) {
  const query = new URLSearchParams({
    ...client,
    response_type: 'code',
    scope: 'openid profile email',
    code_challenge_method: 'S256',
    code_challenge: createHash('sha256').update(VERIFIER).digest('base64url'),
    ...parameters,
  });
  return new URL(await signIn(`${oidc.issuer}/auth?${query}`, user, browser)).searchParams;
}

async function token(form) {
  const body = new URLSearchParams({ ...client, ...form });
  return (await fetch(`${oidc.issuer}/token`, { method: 'POST', body })).json();
}

const redeem = (answer, code_verifier = VERIFIER) =>
  token({ grant_type: 'authorization_code', code: answer.get('code'), code_verifier });
const claimsOf = async (answer) => decodeJwt((await redeem(answer)).id_token);

test('delivers the code to the app, and repeats the first claims on a refresh', async () => {
  const answer = await authorize({ claims: keyauth('first') });
  expect(app.requests.at(-1).url.searchParams.get('code')).toBe(answer.get('code'));
  const { refresh_token } = await redeem(answer);
  const again = await token({
    grant_type: 'refresh_token',
    refresh_token,
    claims: keyauth('next'),
  });
  expect(decodeJwt(again.id_token)).toMatchObject({
    keyauth: 'first',
    name: 'Mira Kovač',
    preferred_username: 'mira_k@rivers.example',
  });
});

test('keeps a session for prompt=none, and changes user on prompt=login', async () => {
  const browser = { cookies: new Map() };
  expect((await authorize({ prompt: 'none' }, mira, browser)).get('error')).toBe('login_required');
  await authorize({}, mira, browser);
  const silent = await authorize({ prompt: 'none', claims: keyauth('new') }, tom, browser);
  expect(await claimsOf(silent)).toMatchObject({ name: mira.name, keyauth: 'new' });
  expect((await claimsOf(await authorize({ prompt: 'login' }, tom, browser))).name).toBe(tom.name);
});

test('refuses a wrong password, verifier or redirect, and reports a cancelled login', async () => {
  await expect(authorize({}, { ...mira, password: 'x' })).rejects.toThrow(/password is wrong/);
  await expect(authorize({ redirect_uri: 'http://localhost/' })).rejects.toThrow(/redirect_uri/);
  expect((await redeem(await authorize(), 'w'.repeat(43))).error).toBe('invalid_grant');
  expect((await authorize({}, mira, { cancel: true })).get('error')).toBe('access_denied');
});

test.each(Object.keys(vendors))('as %s, every endpoint is on loopback', async (vendor) => {
  const other = await startIdentityProvider({ users: [], vendor });
  onTestFinished(() => other.close());
  const metadata = await (await fetch(other.configurationUrl)).json();
  const hosts = Object.entries(metadata)
    .filter(([name]) => /_(endpoint|uri)$/.test(name))
    .map(([, url]) => new URL(url).hostname);
  expect(new Set(hosts)).toEqual(new Set(['127.0.0.1']));
});

test('prints nothing', async () => {
  await redeem(await authorize());
  expect(printed.flatMap((spy) => spy.mock.calls)).toEqual([]);
});
