import { createServer } from 'node:http';
import { connect } from 'node:net';
import { afterEach, beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { json } from '../../../../demo/http.ts';
import { listen } from '../../../../demo/listen.ts';
import { startOrganisation } from '../../../../demo/organisation.ts';
import { consumerOf, fakeDialogue, never } from '../../../../e2e/support/federator.ts';
import { isLoopback } from '../../../../shared/text/url.ts';
import { askForMissingSecrets } from '../open.ts';
import { allowPlaintext, forbidPlaintext } from './manage.ts';
import { askForSecret, lacksSecret } from './secrets.ts';

let org, identity;
beforeEach(async () => {
  org = await startOrganisation({ samples: false });
  org.addProduct(org.producers.rivers, { topic: 't' }).append({ value: 'v' });
  identity = await org.issueIdentity();
});
afterEach(() => (vi.useRealTimers(), org.close()));

function consumer(method = 'tls_client_auth', more = {}) {
  const source = { ...org.source, auth: { ...org.source.auth, method } };
  return consumerOf({ ...org.profile, sources: [source] }, identity, more);
}

test.each(['client_secret', 'client_secret_jwt'])(
  '%s is asked for, and kept only if right',
  async (method) => {
    org.tokens.clients.set(org.clientId, { method, secret: 'a+b&c=é' });
    const { profile, source, product } = await consumer(method);
    const [settings] = profile.settings.sources;
    await expect(source.catalog(never)).rejects.toMatchObject({ code: 'token.secret-missing' });
    await askForMissingSecrets(profile, fakeDialogue({ clientSecret: 'a+b&c=é\n' }));
    await expect(
      askForSecret(profile, settings, fakeDialogue({ clientSecret: 'no' })),
    ).rejects.toMatchObject({ code: 'token.refused' });
    expect(await product('t')).toBeDefined();
    const moved = { ...settings, auth: { ...settings.auth, tokenUrl: org.management.url } };
    expect(await lacksSecret(profile, moved)).toBe(true);
  },
);

test('one token serves every call, until a minute before it expires', async () => {
  org.tokens.clients.set(org.clientId, { method: 'private_key_jwt', publicKey: identity.chain[0] });
  const { source, read } = await consumer('private_key_jwt');
  await Promise.all([source.catalog(never), read('t')]);
  expect(org.tokens.issued).toHaveLength(1);
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 1_745_000 });
  await source.catalog(never);
  expect(org.tokens.issued).toHaveLength(2);
});

test.each(['1.1', '1.0', 'pre-release'])('a management node of version %s', async (version) => {
  org.management.settings.version = version;
  expect(await (await consumer()).product('t')).toMatchObject({ kind: 'records' });
});

test.each([
  ['token.refused', () => org.tokens.clients.clear()],
  ['token.unavailable', () => (org.tokens.intercept = () => ({ status: 503 }))],
  ['token.audience-missing', () => (org.tokens.settings.audiences = ['account'])],
  ['token.role-missing', () => (org.tokens.settings.roles = [])],
  [
    'token.role-missing',
    () => ((org.tokens.settings.roles = []), (org.management.settings.version = '1.0')),
  ],
  ['management.consumer-unknown', () => org.management.consumers.clear()],
  [
    'management.consumer-unknown',
    () => (org.management.consumers.clear(), (org.management.settings.version = '1.1')),
  ],
  [
    'management.certificate-refused',
    () => (org.management.consumers.get(org.clientId).serialNumber = '01'),
  ],
  [
    'management.policy',
    () => (org.management.intercept = () => json(403, { message: 'Access denied by policy' })),
  ],
  ['management.token-refused', () => (org.management.intercept = () => ({ status: 401 }))],
  ['management.wrong-address', () => (org.management.intercept = () => ({ status: 404 }))],
  ['management.unavailable', () => (org.management.intercept = () => ({ status: 500 }))],
])('%s is told apart (%#)', async (code, arrange) => {
  arrange();
  await expect((await consumer()).source.catalog(never)).rejects.toMatchObject({ code });
});

test('plaintext beyond loopback needs permission for that name and address, and uses the proxy', async () => {
  const { rivers } = org.producers;
  Object.assign(rivers, { host: 'rivers.example' }).settings.tls = false;
  // This proxy connects every host name to the producer on loopback.
  const proxy = await listen(
    createServer().on('connect', (_request, client) => {
      client.write('HTTP/1.1 200 OK\r\n\r\n');
      const server = connect(rivers.port, '127.0.0.1').on('error', () => client.destroy());
      client
        .on('error', () => server.destroy())
        .pipe(server)
        .pipe(client);
    }),
  );
  onTestFinished(() => proxy.close());
  const proxyFor = async (url) =>
    isLoopback(url) ? undefined : new URL(`http://127.0.0.1:${proxy.port}`);
  const { profile, read } = await consumer(undefined, { proxyFor });
  const outcome = async () => (await read('t')).failure?.code;

  expect([await outcome(), rivers.calls]).toEqual(['producer.plaintext', []]);
  await allowPlaintext(profile, profile.settings.sources[0], 'river gauges', fakeDialogue());
  expect(await read('t')).toMatchObject({ records: [{ offset: 0n }], failure: undefined });
  rivers.host = 'moved.example';
  expect(await outcome()).toBe('producer.plaintext');
  rivers.host = 'rivers.example';
  await forbidPlaintext(profile, 'River Gauges');
  expect(await outcome()).toBe('producer.plaintext');
});

test.each([
  [20, /clock differs/],
  [-20, /did not accept the secret/],
  [-70, /clock differs/],
])('a clock %i s ahead is blamed only if Keycloak would reject it', async (seconds, words) => {
  const { profile } = await consumer('client_secret_jwt');
  const date = new Date(Date.now() - seconds * 1000).toUTCString();
  org.tokens.intercept = () => json(400, { error: 'invalid_client' }, { date });
  await expect(
    askForSecret(profile, profile.settings.sources[0], fakeDialogue({ clientSecret: 's' })),
  ).rejects.toThrow(words);
});

test('a list of products over 16 MB is refused', async () => {
  org.management.intercept = () => ({ status: 200, body: ' '.repeat(16_000_001) });
  await expect((await consumer()).source.catalog(never)).rejects.toThrow('the 16 MB');
});
