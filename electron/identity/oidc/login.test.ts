import { createServer } from 'node:http';
import { exportJWK, generateKeyPair, SignJWT } from 'jose';
import { expect, onTestFinished, test } from 'vitest';
import { json, serve } from '../../../demo/http.ts';
import { listen } from '../../../demo/listen.ts';
import { Network, withNetwork } from '../../platform/network/network.ts';
import { logIn } from './login.ts';

const keys = await generateKeyPair('RS256');

/** Logs in at a provider that publishes `metadata` and puts `claims` in its ID token. */
async function logInWith({ metadata = () => ({}), claims = {}, onAsked, intercept, login }) {
  let asked;
  const server = await serve({}, async (incoming) => {
    const { url } = incoming;
    const intercepted = intercept?.(incoming);
    if (intercepted) return intercepted;
    const issuer = `${server.url}/tenant`;
    if (url.pathname === '/keys') return json(200, { keys: [await exportJWK(keys.publicKey)] });
    if (url.pathname !== '/token') {
      return json(200, {
        issuer,
        authorization_endpoint: `${server.url}/authorize`,
        token_endpoint: `${server.url}/token`,
        jwks_uri: `${server.url}/keys`,
        ...metadata(server.url),
      });
    }
    const usual = { iss: issuer, aud: 'app', sub: 'mira', nonce: asked.get('nonce') };
    const token = await new SignJWT({ ...usual, iat: after(0), exp: after(300), ...claims })
      .setProtectedHeader({ alg: 'RS256' })
      .sign(keys.privateKey);
    return json(200, { access_token: 'unused', token_type: 'Bearer', id_token: token });
  });
  onTestFinished(() => server.close());
  const dialogue = {
    signal: new AbortController().signal,
    async browse(url) {
      asked = new URL(url).searchParams;
      onAsked?.(asked);
      return `${asked.get('redirect_uri')}?code=c&state=${asked.get('state')}`;
    },
  };
  const url = `${server.url}/tenant`;
  const request = {
    provider: { url, issuer: url },
    clientId: 'app',
    silent: false,
    ...login?.(url),
  };
  return withNetwork(new Network({ trust: [], proxyFor: async () => undefined }), (network) =>
    logIn(network, dialogue, request),
  );
}

const after = (seconds) => Math.floor(Date.now() / 1000) + seconds;

test('a token with nbf slightly in the future is accepted', async () => {
  expect((await logInWith({ claims: { nbf: after(60) } })).claims.sub).toBe('mira');
});

test.for([
  ['starts in an hour', { claims: { nbf: after(3600) } }, 'enrollment.clock', /nbf/],
  ['ended an hour ago', { claims: { exp: after(-3600) } }, 'enrollment.clock', /exp/],
  ['answers another login', { claims: { nonce: 'other' } }, 'login.failed', /nonce/],
  ['is for another client', { claims: { aud: 'other' } }, 'login.failed', /aud/],
  ['is from another tenant', { claims: { iss: 'https://id.example/b' } }, 'login.failed', /iss/],
])('a token that %s is refused', async ([, how, code, details]) => {
  await expect(logInWith(how)).rejects.toMatchObject({
    code,
    details: expect.stringMatching(details),
  });
});

test('no state, nonce or challenge is used twice', async () => {
  const values = new Set();
  const onAsked = (asked) => {
    for (const name of ['state', 'nonce', 'code_challenge']) values.add(asked.get(name));
  };
  await logInWith({ onAsked });
  await logInWith({ onAsked });
  expect(values.size).toBe(6);
});

test('a provider with a templated issuer is refused', async () => {
  const metadata = (url) => ({ issuer: `${url}/{tenantid}` });
  await expect(logInWith({ metadata })).rejects.toMatchObject({
    code: 'login.failed',
    details: expect.stringContaining('issuer'),
  });
});

test('a configuration of another issuer than the one named is refused', async () => {
  const metadata = (url) => ({ issuer: `${url}/other` });
  await expect(logInWith({ metadata })).rejects.toThrow('is not the one that');
});

test('an issuer is the one named, however its address is spelt', async () => {
  const claims = { iss: 'https://ID.example:443/realms/a' };
  const login = (url) => ({ provider: { url, issuer: 'https://id.example/realms/a' } });
  const done = await logInWith({ metadata: () => ({ issuer: claims.iss }), claims, login });
  expect(done.claims.iss).toBe(claims.iss);
});

test('a fault after the second way of sending the secret is not blamed on the secret', async () => {
  const intercept = ({ url, headers }) =>
    url.pathname === '/token' && !headers.authorization && json(401, { error: 'invalid_client' });
  const login = () => ({ clientSecret: 'hush' });
  await expect(logInWith({ intercept, login, claims: { exp: after(-900) } })).rejects.toMatchObject(
    {
      code: 'enrollment.clock',
    },
  );
});

test.for([
  ['Standard flow is disabled for the client.', 'may not use a login in the browser'],
  ['Invalid client credentials', 'client id or secret'],
])('unauthorized_client with %j is explained', async ([error_description, cause]) => {
  const intercept = ({ url }) =>
    url.pathname === '/token' && json(400, { error: 'unauthorized_client', error_description });
  await expect(logInWith({ intercept })).rejects.toThrow(cause);
});

test('a login page that is not secure is never opened', async () => {
  const metadata = () => ({ authorization_endpoint: 'http://id.example/authorize' });
  await expect(logInWith({ metadata, onAsked: () => expect.unreachable() })).rejects.toMatchObject({
    details: expect.stringContaining('authorization_endpoint: must be an https address'),
  });
});

test('the configuration is fetched with its query, through a redirect and a 504', async () => {
  const path = '/tenant/.well-known/openid-configuration?appid=app';
  const replies = [{ status: 504 }, { status: 301, headers: { location: '/moved' } }];
  const seen = [];
  const intercept = ({ url }) => (seen.push(url.pathname + url.search), replies.shift());
  const login = (url) => ({ provider: { url: new URL(path, url).href } });
  await logInWith({ intercept, login });
  expect(seen).toEqual([path, path, '/moved', '/token']);
});

test.for([
  [{}, [], { prompt: 'login', scope: 'openid profile email', response_mode: null }],
  [{ prompt_values_supported: ['none', 'select_account'] }, [], { prompt: 'select_account' }],
  [{ prompt_values_supported: ['none'] }, [], { prompt: null }],
  [{ scopes_supported: ['openid', 'email'] }, [], { scope: 'openid email' }],
  [{ scopes_supported: ['openid'] }, [], { scope: 'openid email' }],
  [
    { scopes_supported: null },
    [['scope', 'groups email']],
    { scope: 'openid profile email groups' },
  ],
  [{ response_modes_supported: ['form_post'] }, [], { response_mode: 'form_post' }],
  [{}, [['response_mode', 'fragment']], { response_mode: null }],
  [{}, [['prompt', '']], { prompt: null }],
  [
    {},
    [
      ['client_id', 'other'],
      ['response_type', 'token'],
      ['code_challenge_method', 'plain'],
    ],
    { client_id: 'app', response_type: 'code', code_challenge_method: 'S256' },
  ],
])('the metadata %j and the parameters %j give %j', async ([fields, parameters, expected]) => {
  let asked;
  const onAsked = (query) => (asked = query);
  await logInWith({ metadata: () => fields, login: () => ({ parameters }), onAsked });
  for (const [name, value] of Object.entries(expected)) expect(asked.get(name)).toBe(value);
});

test('a silent login shows no page, whatever prompt is given', async () => {
  let asked;
  const login = () => ({ silent: true, parameters: [['prompt', 'consent']] });
  await logInWith({ login, onAsked: (query) => (asked = query) });
  expect(asked.getAll('prompt')).toEqual(['none']);
});

test.for([
  [['client_secret_basic'], ['header']],
  [
    ['client_secret_basic', 'client_secret_post'],
    ['body', 'header'],
  ],
  [undefined, ['body', 'header']],
])('a client that must use Basic logs in, where the provider lists %j', async ([methods, sent]) => {
  const tried = [];
  const intercept = ({ url, headers }) => {
    if (url.pathname !== '/token') return undefined;
    tried.push(headers.authorization === `Basic ${btoa('app:hush')}` ? 'header' : 'body');
    if (headers.authorization) return undefined;
    return json(401, { error: 'invalid_client' }, { 'www-authenticate': 'Basic realm="id"' });
  };
  const metadata = () => ({ token_endpoint_auth_methods_supported: methods });
  await logInWith({ metadata, intercept, login: () => ({ clientSecret: 'hush' }) });
  expect(tried).toEqual(sent);
});

test('the request is pushed, where the provider requires that', async () => {
  let pushed;
  const metadata = (url) => ({
    require_pushed_authorization_requests: true,
    pushed_authorization_request_endpoint: `${url}/push`,
  });
  const intercept = ({ url, body }) => {
    if (url.pathname !== '/push') return undefined;
    pushed = new URLSearchParams(body);
    return json(201, { request_uri: 'urn:pushed', expires_in: 60 });
  };
  const onAsked = (asked) => {
    expect(Object.fromEntries(asked)).toEqual({ client_id: 'app', request_uri: 'urn:pushed' });
    for (const [name, value] of pushed) asked.set(name, value);
  };
  expect((await logInWith({ metadata, intercept, onAsked })).claims.sub).toBe('mira');
});

test('discovery goes by the proxy', async () => {
  const tunnels = [];
  const proxy = await listen(
    createServer().on('connect', ({ url }, socket) => {
      tunnels.push(url);
      socket.end('HTTP/1.1 403 Forbidden\r\n\r\n');
    }),
  );
  onTestFinished(() => proxy.close());
  const host = `127.0.0.1:${proxy.port}`;
  const network = new Network({ trust: [], proxyFor: async () => new URL(`http://${host}`) });
  const request = { provider: { url: `https://${host}` }, clientId: 'app', silent: false };
  const dialogue = { signal: new AbortController().signal };
  await expect(withNetwork(network, () => logIn(network, dialogue, request))).rejects.toThrow(
    /proxy/,
  );
  expect(tunnels).toEqual([host]);
});
