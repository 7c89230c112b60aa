import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { MIB } from '../../../electron/destinations/bucket/bucket.ts';
import { cloud } from '../../../electron/destinations/gcs/driver.ts';
import { readWhole } from '../../../electron/destinations/layout/store.ts';
import { newMachine } from '../../support/cli.ts';
import { faultProxy, times } from '../../support/fault-proxy.ts';
import { makeAuthority } from '../servers/authority.ts';
import { fakeGcs } from '../servers/fake-gcs.ts';
import { describeWith } from '../servers/server.ts';
import { bucketSuite } from './bucket-suite.ts';
import { failing, isData } from './faults.ts';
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

  test('a bucket whose default class is cold stages in the standard one', async () => {
    const { proxy, writer } = await suite.proxied();
    const classes = { staged: [], copied: [] };
    proxy.fault = async ({ method, url, body }, forward) => {
      if (method === 'GET' && url.includes('probe-'))
        return json(200, { storageClass: 'COLDLINE' });
      const text = String(body.subarray(0, 500));
      const named = /"storageClass":"(\w+)"/.exec(text)?.[1];
      if (url.includes('/rewriteTo/')) classes.copied.push(named);
      else if (method === 'POST' && text.includes('/staging/')) classes.staged.push(named);
      return forward();
    };
    const pull = await writer();
    await pull.file('small');
    await pull.file('large', randomBytes(suite.partBytes + 1));
    await pull.end();
    expect(classes).toEqual({ staged: ['STANDARD', 'STANDARD'], copied: ['COLDLINE', 'COLDLINE'] });
  });

  test.each([
    ['the same identity cancels', true],
    ['another identity leaves to expire', false],
  ])('%s an upload that a kill left open', async (_, isSame) => {
    const { proxy, direct, writer } = await suite.proxied();
    let session;
    proxy.fault = times(1, isData, ({ url }, forward) => forward().finally(() => (session = url)));
    const upload = await (await writer()).batcher.addFile({ offset: 0n, name: 'a' });
    await upload.write(randomBytes(suite.partBytes + 1));
    await expect.poll(() => session).toBeDefined();
    const [{ name: id }] = await direct.list('.lanyard/products');
    const notes = `.lanyard/products/${id}/uploads-v1`;
    const [note] = await direct.list(notes);
    const uploadId = new URL(session, proxy.url).searchParams.get('upload_id');
    expect(String(await readWhole(direct, `${notes}/${note.name}`))).not.toContain(uploadId);

    const identity = isSame ? undefined : await suite.fixture.org.issueIdentity();
    const next = await writer(
      await suite.store({ address: direct.address, url: proxy.url, identity }),
    );
    expect(next.ledger.interrupted).toBe(true);
    await next.file('a', randomBytes(suite.partBytes + 1));
    await next.end();
    const isCancel = ({ method, url }) => method === 'DELETE' && url.includes(uploadId);
    expect([proxy.requests.some(isCancel), await direct.list(notes)]).toEqual([isSame, []]);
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
