import { expect, test } from 'vitest';
import { MIB } from '../../../electron/destinations/bucket/bucket.ts';
import { cloud } from '../../../electron/destinations/gcs/driver.ts';
import { newMachine } from '../../support/cli.ts';
import { faultProxy, times } from '../../support/fault-proxy.ts';
import { makeAuthority } from '../servers/authority.ts';
import { fakeGcs } from '../servers/fake-gcs.ts';
import { describeWith } from '../servers/server.ts';
import { bucketSuite } from './bucket-suite.ts';
import { failing } from './faults.ts';
import { checkFakeGcs } from './server-checks.ts';

const json = (status, value) => ({
  status,
  headers: { 'content-type': 'application/json' },
  body: JSON.stringify(value),
});
const error = (code, reason, message) =>
  json(code, { error: { code, message, errors: [{ reason, message }] } });

const faults = {
  'bucket.credentials-refused': error(401, 'authError', 'Invalid Credentials'),
  'destination.denied': error(403, 'forbidden', 'No storage.objects.create access.'),
  'bucket.throttled': error(429, 'rateLimitExceeded', 'The rate is too high.'),
  'destination.unavailable': error(503, 'backendError', 'Backend Error'),
};

await describeWith([fakeGcs], 'Google Cloud Storage, on fake-gcs-server', () => {
  const suite = bucketSuite({
    server: fakeGcs,
    checkServer: checkFakeGcs,
    scheme: 'gs',
    cloud,
    faults,
    partBytes: 16 * MIB,
  });

  /** Credentials whose login service is the proxy, under a private root. */
  async function signedIn(tokenReply) {
    const authority = await makeAuthority();
    const proxy = await faultProxy(suite.server.url, authority.server);
    proxy.fault = ({ url }) => (url === '/token' ? tokenReply : undefined);
    const { write } = newMachine();
    const credentials = {
      type: 'external_account',
      audience: 'lanyard-test',
      subject_token_type: 'urn:ietf:params:oauth:token-type:jwt',
      token_url: `${proxy.url}/token`,
      credential_source: { file: write('subject', 'a subject token') },
    };
    const store = await suite.store({
      settings: { endpoint: proxy.url },
      network: { trust: [authority.root] },
      env: { GOOGLE_APPLICATION_CREDENTIALS: write('google.json', JSON.stringify(credentials)) },
    });
    return { proxy, store };
  }

  test('GOOGLE_APPLICATION_CREDENTIALS signs in with the same trust as the store', async () => {
    const { proxy, store } = await signedIn(
      json(200, { access_token: 'granted', expires_in: 3600 }),
    );
    expect(await store.create('a', Buffer.from('a'))).toBe(true);
    const [, ...rest] = proxy.requests;
    expect(new Set(rest.map(({ headers }) => headers.authorization))).toEqual(
      new Set(['Bearer granted']),
    );
  });

  test('a copy that is neither finished nor resumable is retried', async () => {
    const { proxy, writer, delivered } = await suite.proxied();
    proxy.fault = times(
      1,
      ({ url }) => url.includes('/rewriteTo/'),
      () => json(200, {}),
    );
    const pull = await writer();
    await pull.file('a');
    await pull.end();
    expect(String(await delivered('a'))).toBe('a');
  });

  test('a login that has lapsed is named as such', async () => {
    const { store } = await signedIn(
      json(400, { error: 'invalid_grant', error_description: 'Too old.' }),
    );
    await expect(store.list('')).rejects.toMatchObject(failing('bucket.credentials-expired'));
  });

  test('a key file that is missing, or a typed key of another kind, is refused', async () => {
    const settings = { endpoint: suite.server.url };
    const env = { GOOGLE_APPLICATION_CREDENTIALS: `${newMachine().folder}/absent.json` };
    await expect(suite.store({ settings, env })).rejects.toMatchObject(
      failing('bucket.no-credentials'),
    );
    const typed = { serviceAccountKey: '{"type":"external_account"}' };
    await expect(suite.store({ settings, typed })).rejects.toThrow('not a service account key');
  });
});
