import { createPrivateKey, randomUUID } from 'node:crypto';
import { decodeJwt, SignJWT } from 'jose';
import { afterAll, describe, expect, test } from 'vitest';
import { createAuthority } from '../authority.ts';
import { issueIdentity } from '../identity.ts';
import { httpClient } from '../testing/client.ts';
import { sampleUsers } from '../users.ts';
import { startNetwork } from './network.ts';

const { mira } = sampleUsers();
const authority = await createAuthority();
const { tokens, management, close } = await startNetwork({ authority });
const identity = await issueIdentity(authority, mira);
const call = httpClient(authority.root, identity);
afterAll(close);

describe('the token service', () => {
  const ask = (form, client = call) =>
    client(tokens.tokenUrl, {
      body: new URLSearchParams({ grant_type: 'client_credentials', ...form }),
    });

  test('requires a complete, unexpired chain to its root', async () => {
    const expired = await issueIdentity(authority, mira, {
      notBefore: new Date(0),
      notAfter: new Date(1000),
    });
    const foreign = await issueIdentity(await createAuthority(), mira);
    for (const bad of [undefined, expired, foreign, { ...identity, chain: [identity.chain[0]] }]) {
      await expect(
        ask({ client_id: 'ANALYST_A' }, httpClient(authority.root, bad)),
      ).rejects.toThrow();
    }
    const { body } = await ask({ client_id: 'ANALYST_A' });
    expect(decodeJwt(body.access_token)).toMatchObject({ azp: 'ANALYST_A', iss: tokens.issuer });
  });

  test('compares the subject, or the secret', async () => {
    tokens.clients.set('MIRA', {
      method: 'tls_client_auth',
      subject: 'CN=Mira Kovač,O=rivers.example',
    });
    tokens.clients.set('TOM', { method: 'tls_client_auth', subject: /CN=Tom/ });
    tokens.clients.set('SECRET', { method: 'client_secret', secret: 'a&b+c' });
    expect((await ask({ client_id: 'MIRA' })).status).toBe(200);
    expect((await ask({ client_id: 'TOM' })).status).toBe(401);
    expect((await ask({ client_id: 'SECRET', client_secret: 'a&b+c' })).status).toBe(200);
    expect((await ask({ client_id: 'SECRET', client_secret: 'a' })).status).toBe(401);
  });

  test.each([
    ['HS256', Buffer.from('secret'), { method: 'client_secret_jwt', secret: 'secret' }],
    [
      'ES256',
      createPrivateKey(identity.key),
      { method: 'private_key_jwt', publicKey: identity.chain[0] },
    ],
  ])('takes an %s assertion once, with one audience', async (alg, key, client) => {
    tokens.clients.set('JWT', client);
    const form = async (aud) => ({
      client_assertion_type: 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer',
      client_assertion: await new SignJWT({ iss: 'JWT', sub: 'JWT', aud, jti: randomUUID() })
        .setIssuedAt()
        .setExpirationTime('60s')
        .setProtectedHeader({ alg })
        .sign(key),
    });
    const good = await form(tokens.issuer);
    expect((await ask(good)).status).toBe(200);
    expect((await ask(good)).body.error_description).toMatch(/reuse/);
    expect((await ask(await form([tokens.issuer, tokens.tokenUrl]))).status).toBe(400);
    expect((await ask(await form('elsewhere'))).status).toBe(400);
  });
});

describe('the management node', () => {
  const read = async (claims = {}, query = '') =>
    call(`${management.url}/api/v1/configuration/consumer${query}`, {
      headers: { authorization: `Bearer ${await tokens.mint('ANALYST_A', claims)}` },
    });

  test.each([
    [{ iss: 'https://elsewhere.example' }, 401],
    [{ aud: 'account' }, 401],
    [{ resource_access: {} }, 403],
    [{ azp: 'analyst_a' }, 403],
    [{}, 200],
  ])('answers a token with %j by %i', async (claims, status) => {
    expect((await read(claims)).status).toBe(status);
  });

  test('lists nothing for the id of another consumer', async () => {
    expect((await read({}, '?consumer_id=1')).body.producers).toHaveLength(2);
    expect((await read({}, '?consumer_id=9')).body).toMatchObject({ name: null, producers: [] });
  });

  test('refuses any certificate but the recorded one', async () => {
    management.consumers.set('PINNED', {
      ...management.consumers.get('ANALYST_A'),
      serialNumber: '01',
    });
    expect((await read({ azp: 'PINNED' })).body.message).toMatch(/serial/);
  });

  test('simulates the responses of older nodes', async ({ onTestFinished }) => {
    onTestFinished(() => void (management.settings.version = '1.2'));
    management.settings.version = 'pre-release';
    expect((await read({ azp: 'UNKNOWN' })).body.producers).toEqual([]);
    const [product] = (await read()).body.producers[0].dataProviders;
    expect(product).toEqual({ name: 'River levels', topic: 'topic.RiverLevels', consumers: null });
  });
});
