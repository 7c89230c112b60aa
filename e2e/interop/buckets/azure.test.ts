import { randomBytes } from 'node:crypto';
import { expect, test, vi } from 'vitest';
import { verifyDestination } from '../../../electron/app/pulls/receipts.ts';
import { cloud } from '../../../electron/destinations/azure/driver.ts';
import { stagingFolder } from '../../../electron/destinations/layout/paths.ts';
import { faultProxy, times } from '../../support/fault-proxy.ts';
import { queryClientOf, startQueryServer } from '../../support/queries.ts';
import { azurite } from '../servers/azurite.ts';
import { describeWith } from '../servers/server.ts';
import { bucketSuite } from './bucket-suite.ts';
import { failing } from './faults.ts';
import { checkAzurite } from './server-checks.ts';

const error = (status, code, more = '') => ({
  status,
  headers: { 'content-type': 'application/xml', 'x-ms-error-code': code },
  body: `<?xml version="1.0"?><Error><Code>${code}</Code><Message>Refused.\nRequestId:1</Message>${more}</Error>`,
});
const because = (reason) =>
  error(
    403,
    'AuthenticationFailed',
    `<AuthenticationErrorDetail>${reason}</AuthenticationErrorDetail>`,
  );

const faults = {
  'bucket.credentials-expired': because(
    'Signature not valid in the specified time frame: Start [] - Expiry []',
  ),
  'bucket.credentials-refused': because(
    "The MAC signature found in the HTTP request 'x' is not the same",
  ),
  'bucket.clock': because("Request date header too old: 'Mon, 01 Jan 2024 00:00:00 GMT'"),
  'destination.denied': error(403, 'AuthorizationPermissionMismatch'),
  'bucket.throttled': error(503, 'ServerBusy'),
  'destination.unavailable': error(500, 'InternalError'),
};

await describeWith([azurite], 'Azure Blob, on Azurite', () => {
  const suite = bucketSuite({
    server: azurite,
    checkServer: checkAzurite,
    scheme: 'azure',
    cloud,
    faults,
  });
  const signed = (url, sas) => ({
    connectionString: `BlobEndpoint=${url};SharedAccessSignature=${sas}`,
  });

  test('a typed shared access signature serves a pull, and no failure shows it', async () => {
    const { url, sas } = suite.server;
    const { proxy, direct, writer, delivered } = await suite.proxied();
    const store = await suite.store({ address: direct.address, typed: signed(proxy.url, sas) });
    const pull = await writer(store);
    await pull.file('a');
    await pull.end();
    expect(String(await delivered('a'))).toBe('a');
    const last = proxy.requests.findLast(({ method }) => method === 'PUT');
    expect(last.url).toMatch(/maps\/a\?.*comp=properties/);

    const wrong = randomBytes(16).toString('hex');
    const refused = await suite.store({
      typed: signed(url, sas.replace(/sig=.*/, `sig=${wrong}`)),
    });
    const failure = await refused.list('').catch((thrown) => thrown);
    expect(failure.handling).toBe('stop');
    expect(JSON.stringify(failure)).not.toContain(wrong);
  });

  test.each([
    [
      'is cut off after the copy',
      ({ url }) => url.includes('comp=properties'),
      () => error(400, 'Killed'),
    ],
    [
      'loses the answer to the copy',
      ({ headers }) => headers['x-ms-copy-source'],
      (_, forward) => forward().then(() => 'cut'),
    ],
  ])('a signature is cleared from a blob though the pull %s', async (_, matches, fault) => {
    const { proxy, direct, writer, staged } = await suite.proxied();
    const typed = signed(proxy.url, suite.server.sas);
    const store = await suite.store({ address: direct.address, typed });
    // Azure clears a blob's copy source when its properties are set. Azurite does not.
    let cleared = false;
    const play = times(1, matches, fault);
    proxy.fault = (request, forward) =>
      play(request, forward) ?? void (cleared ||= /maps\/a\?.*comp=properties/.test(request.url));
    const pull = await writer(store);
    await pull.file('a');
    await pull.end().catch(() => writer(store));
    expect([cleared, await staged()]).toEqual([true, []]);
  });

  test.each(['Cool', 'Cold'])('an account whose default is %s stages hot', async (tier) => {
    const { proxy, direct, writer } = await suite.proxied();
    proxy.fault = async ({ method }, forward) => {
      const reply = await forward();
      if (method === 'HEAD' && reply.headers['x-ms-access-tier-inferred'] === 'true')
        reply.headers['x-ms-access-tier'] = tier;
      return reply;
    };
    const pull = await writer();
    await pull.file('small');
    await pull.file('large', randomBytes(suite.partBytes + 1));
    await pull.end();
    const staged = proxy.requests.filter(
      ({ method, url }) => method === 'PUT' && url.includes('staging') && !url.includes('blockid'),
    );
    expect(staged.map(({ headers }) => headers['x-ms-access-tier'])).toEqual(['Hot', 'Hot']);
    const folder = `${direct.address.replace('azure:/', suite.server.url)}/Rivers/maps`;
    for (const name of ['small', 'large']) {
      const { headers } = await fetch(`${folder}/${name}?${suite.server.sas}`, { method: 'HEAD' });
      expect(headers.get('x-ms-access-tier')).toBe(tier);
    }
  });

  test('an account with no tiers is sent none', async () => {
    const { proxy, writer, delivered } = await suite.proxied();
    proxy.fault = async ({ headers }, forward) => {
      if (headers['x-ms-access-tier']) return error(400, 'UnsupportedHeader');
      const reply = await forward();
      delete reply.headers['x-ms-access-tier'];
      return reply;
    };
    const pull = await writer();
    await pull.file('a');
    await pull.end();
    expect(String(await delivered('a'))).toBe('a');
  });

  test("an endpoint is used with the account's key from the environment", async () => {
    const [, key] = /AccountKey=([^;]*)/.exec(suite.server.env.AZURE_STORAGE_CONNECTION_STRING);
    const env = { AZURE_STORAGE_CONNECTION_STRING: undefined, AZURE_STORAGE_KEY: key };
    const store = await suite.store({ settings: { endpoint: suite.server.url }, env });
    expect(await store.create('a', Buffer.from('a'))).toBe(true);
  });

  test('a store that does not know the version of the API is quoted', async () => {
    const { proxy, store } = await suite.proxied();
    const refusal = (code, words) => ({ ...code, body: code.body.replace('Refused.', words) });
    proxy.fault = () =>
      refusal(
        error(400, 'InvalidHeaderValue'),
        'The API version 2099-01-01 is not supported by Azurite. Upgrade.',
      );
    await expect(store.list('')).rejects.toMatchObject({
      code: 'bucket.version',
      message: expect.stringMatching(
        /It says: The API version 2099-01-01 is not supported by Azurite\.$/,
      ),
    });
    proxy.fault = () => error(400, 'InvalidHeaderValue', '<HeaderName>x-ms-version</HeaderName>');
    await expect(store.list('')).rejects.toMatchObject(failing('bucket.version'));
  });

  test('unfinished uploads are found behind an empty page', async () => {
    const { proxy, direct, store } = await suite.proxied();
    const folder = stagingFolder('maps');
    const blob = `${direct.address.replace('azure:/', suite.server.url)}/${folder}/a`;
    await fetch(`${blob}?comp=block&blockid=AAAA&${suite.server.sas}`, {
      method: 'PUT',
      body: 'a',
    });
    const body = '<EnumerationResults><Blobs/><NextMarker>!</NextMarker></EnumerationResults>';
    proxy.fault = ({ url }) =>
      url.includes('marker=')
        ? undefined
        : { status: 200, headers: { 'content-type': 'application/xml' }, body };
    expect(await store.list(folder)).toEqual([{ name: 'a', isFolder: false }]);
  });

  test('a Palisade query result survives an outage, keeps its folders, and repeats no file', async () => {
    const proxy = await faultProxy(suite.server.url);
    for (const [name, value] of Object.entries(suite.envFor(proxy.url))) vi.stubEnv(name, value);
    const palisade = await startQueryServer('palisade');
    const { app, ask } = await queryClientOf(palisade.source);
    const destination = suite.newAddress();
    const pull = () => ask({ resource: 'file:/archive/' }, { destination });

    // More failures of one request than a resumable pull would retry.
    proxy.fault = times(
      5,
      ({ method, url }) => method === 'PUT' && url.includes('.jws'),
      () => faults['destination.unavailable'],
    );
    expect(await pull()).toMatchObject({ status: 'done', files: 7 });
    palisade.addResource({ id: 'file:/archive/about.txt', content: 'changed' });
    expect(await pull()).toMatchObject({ status: 'done', files: 1 });
    expect(await verifyDestination(app, { destination })).toMatchObject({ ok: true, files: 8 });
  });

  test('a wrong key is named as such, also where the refusal has no body', async () => {
    const connectionString = suite.server.env.AZURE_STORAGE_CONNECTION_STRING.replace(
      /AccountKey=[^;]*/,
      `AccountKey=${randomBytes(32).toString('base64')}`,
    );
    const store = await suite.store({ typed: { connectionString } });
    await expect(store.list('')).rejects.toMatchObject({
      code: 'bucket.credentials-refused',
      message: expect.stringMatching(/were refused\.$/),
    });
    await expect(store.has('a')).rejects.toMatchObject(failing('bucket.credentials-refused'));
  });

  test('a connection string that cannot be read is not quoted', async () => {
    const opening = suite.store({ typed: { connectionString: 'AccountKey=s3cret' } });
    const failure = await opening.catch((thrown) => thrown);
    expect(failure).toMatchObject(failing('destination.invalid'));
    expect(JSON.stringify(failure)).not.toContain('s3cret');
  });

  test.each(['pending', 'failed'])('a copy that is at first %s still completes', async (state) => {
    const { proxy, writer, delivered, staged } = await suite.proxied();
    const reported = (status) => async (_, forward) => {
      const reply = await forward();
      return { ...reply, headers: { ...reply.headers, 'x-ms-copy-status': status } };
    };
    proxy.fault = times(
      1,
      ({ headers }) => headers['x-ms-copy-source'],
      (...args) => {
        proxy.fault = times(1, ({ method }) => method === 'HEAD', reported(state));
        return reported('pending')(...args);
      },
    );
    const pull = await writer();
    await pull.file('a');
    await pull.end();
    expect([String(await delivered('a')), await staged()]).toEqual(['a', []]);
    const copies = proxy.requests.filter(({ headers }) => headers['x-ms-copy-source']);
    expect(copies).toHaveLength(state === 'failed' ? 2 : 1);
  });
});
