import { createServer } from 'node:http';
import { exportJWK, generateKeyPair, SignJWT } from 'jose';
import { expect, onTestFinished, test } from 'vitest';
import { json, serve } from '../../../demo/http.ts';
import { listen } from '../../../demo/listen.ts';
import { Network, withNetwork } from '../../platform/network/network.ts';
import { logIn } from './login.ts';

const keys = await generateKeyPair('RS256');

/** Logs in at a provider that publishes `metadata` and puts `claims` in its ID token. */
async function logInWith({ metadata = () => ({}), claims = {}, onAsked }) {
  let asked;
  const server = await serve({}, async ({ url }) => {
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
  const request = { issuer: `${server.url}/tenant`, clientId: 'app', silent: false };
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
  const request = { issuer: `https://${host}`, clientId: 'app', silent: false };
  const dialogue = { signal: new AbortController().signal };
  await expect(withNetwork(network, () => logIn(network, dialogue, request))).rejects.toThrow(
    /proxy/,
  );
  expect(tunnels).toEqual([host]);
});
