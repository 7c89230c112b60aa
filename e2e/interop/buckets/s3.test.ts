import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { StoreDestination } from '../../../electron/destinations/layout/store-destination.ts';
import { cloud } from '../../../electron/destinations/s3/driver.ts';
import { COPY_PART_BYTES } from '../../../electron/destinations/s3/s3-bucket.ts';
import { verify } from '../../../electron/transfer/receipts/verify.ts';
import { newMachine } from '../../support/cli.ts';
import { faultProxy, times } from '../../support/fault-proxy.ts';
import { file, range, sha256 } from '../../support/pulls.ts';
import { productOf, writerOf } from '../../support/receipts.ts';
import { seaweedfs } from '../servers/seaweedfs.ts';
import { describeWith } from '../servers/server.ts';
import { bucketSuite } from './bucket-suite.ts';
import { failing } from './faults.ts';
import { checkSeaweedfs } from './server-checks.ts';

const error = (status, code, message, headers = {}) => ({
  status,
  headers: { 'content-type': 'application/xml', ...headers },
  body: `<?xml version="1.0"?><Error><Code>${code}</Code><Message>${message}</Message></Error>`,
});

const faults = {
  'bucket.credentials-expired': error(400, 'ExpiredToken', 'The provided token has expired.'),
  'bucket.wrong-region': error(301, 'PermanentRedirect', 'Use the specified endpoint.', {
    'x-amz-bucket-region': 'eu-west-2',
  }),
  'bucket.clock': error(403, 'RequestTimeTooSkewed', 'The difference is too large.'),
  'bucket.throttled': error(503, 'SlowDown', 'Please reduce your request rate.'),
  'bucket.refused': error(400, 'InvalidRequest', 'This bucket wants encryption headers.'),
  'destination.full': error(507, 'XMinioStorageFull', 'The backend is full.'),
  'destination.unavailable': { status: 502, body: '<html><body>Bad Gateway<hr></body></html>' },
};

const isCopy = ({ url, headers }) => headers['x-amz-copy-source'] && !url.includes('probe-');

await describeWith([seaweedfs], 'S3, on SeaweedFS', () => {
  const suite = bucketSuite({
    server: seaweedfs,
    checkServer: checkSeaweedfs,
    scheme: 's3',
    cloud,
    faults,
  });
  const { fixture } = suite;
  const openUploads = async (address) => {
    const prefix = encodeURIComponent(`${address.replace('s3://data/', '')}/`);
    const reply = await suite.server.signed(`/data?uploads&prefix=${prefix}`);
    return (await reply.text()).match(/<UploadId>/g)?.length ?? 0;
  };
  /** Settings for a store that ignores If-None-Match, or replies to it with `answer`. */
  async function withoutConditions(answer) {
    const proxy = await faultProxy(suite.server.url);
    proxy.fault = async ({ method, url, headers, body }) => {
      if (!headers['if-none-match']) return undefined;
      if (answer) return answer;
      const source = headers['x-amz-copy-source'];
      const kept = source ? { 'x-amz-copy-source': source } : {};
      const reply = await suite.server.signed(url, { method, body, headers: kept });
      return { status: reply.status, body: await reply.text() };
    };
    return suite.envFor(proxy.url);
  }

  test('a wrong secret and a missing permission are told apart', async () => {
    const { reader } = suite.server;
    const wrong = await suite.store({ typed: { ...reader, secretAccessKey: 'wrong' } });
    await expect(wrong.list('')).rejects.toMatchObject(failing('bucket.credentials-refused'));
    const readOnly = await suite.store({ typed: reader });
    expect(await readOnly.list('')).toEqual([]);
    await expect(readOnly.create('a', Buffer.from('a'))).rejects.toMatchObject(
      failing('destination.denied'),
    );
  });

  test("the wrong region's message names the right one", async () => {
    const { proxy, store } = await suite.proxied();
    proxy.fault = () => faults['bucket.wrong-region'];
    await expect(store.list('')).rejects.toThrow('is in the region eu-west-2.');
  });

  /** Settings that ignore the developer's own AWS config and credentials files. */
  const bare = (more) => {
    const none = newMachine().write('none', '');
    return { env: { AWS_CONFIG_FILE: none, AWS_SHARED_CREDENTIALS_FILE: none, ...more } };
  };

  test("with no region set, the bucket's own is found once and kept", async () => {
    const { proxy, store } = await suite.proxied(bare({ AWS_REGION: undefined }));
    const isAstray = ({ headers }) => !headers.authorization.includes('/eu-west-2/');
    proxy.fault = (request) => (isAstray(request) ? faults['bucket.wrong-region'] : undefined);
    expect(await store.create('a', Buffer.from('a'))).toBe(true);
    expect(proxy.requests.filter(isAstray)).toHaveLength(1);
  });

  test("a role's credentials that run out early are fetched anew", async () => {
    const proxy = await faultProxy(suite.server.url);
    let issued = 0;
    proxy.fault = ({ url, headers }) => {
      if (url === '/role') {
        const role = { AccessKeyId: `key${++issued}`, SecretAccessKey: 's', Token: 't' };
        return {
          status: 200,
          body: JSON.stringify({ ...role, Expiration: '2099-01-01T00:00:00Z' }),
        };
      }
      if (headers.authorization.includes('=key1/')) return faults['bucket.credentials-expired'];
      return { status: 200, body: '<ListBucketResult></ListBucketResult>' };
    };
    const store = await suite.store({
      url: proxy.url,
      ...bare({
        AWS_ACCESS_KEY_ID: undefined,
        AWS_CONTAINER_CREDENTIALS_FULL_URI: `${proxy.url}/role`,
      }),
    });
    expect([await store.list(''), issued]).toEqual([[], 2]);
  });

  test.each([
    ['an error', error(200, 'InternalError', 'Try again.').body],
    ['an error and a line end', `${error(200, 'InternalError', 'Try again.').body}\n`],
    ['only the spaces that keep it alive', '<?xml version="1.0"?>\n   '],
  ])('a copy that is answered with 200 and %s is made again', async (_, body) => {
    const { proxy, writer, delivered } = await suite.proxied();
    proxy.fault = times(1, isCopy, () => ({ status: 200, body }));
    const pull = await writer();
    await pull.file('a');
    await pull.end();
    expect(String(await delivered('a'))).toBe('a');
  });

  test('an error inside a 200 is detected, as is a truncated listing with no continuation token', async () => {
    const { proxy, store } = await suite.proxied();
    await store.create('a', Buffer.from('a'));
    proxy.fault = times(1, isCopy, () => error(200, 'PreconditionFailed', 'It exists.'));
    expect(await store.move('a', 'b')).toBe('taken');
    proxy.fault = times(1, isCopy, () => error(200, 'AccessDenied', 'Access Denied'));
    await expect(store.move('a', 'b')).rejects.toMatchObject(failing('destination.denied'));
    const body = '<ListBucketResult><IsTruncated>true</IsTruncated></ListBucketResult>';
    proxy.fault = () => ({ status: 200, body });
    await expect(store.list('')).rejects.toMatchObject(failing('destination.unfit'));
  });

  test('credentials that expire between two files are named, though a HEAD gives no reason', async () => {
    const { proxy, store } = await suite.proxied();
    proxy.fault = () => faults['bucket.credentials-expired'];
    await expect(store.has('a')).rejects.toMatchObject(failing('bucket.credentials-expired'));
  });

  test('a large copy repeats only a part that fails, and is begun anew after a conflict', async () => {
    const { proxy, store, direct, writer, delivered } = await suite.proxied();
    const content = randomBytes(COPY_PART_BYTES + 1);
    const isCopyEnd = ({ method, url }) => method !== 'PUT' && /maps\/a\?.*uploadId/.test(url);
    const isSecondPart = (request) => isCopy(request) && request.url.includes('partNumber=2');
    const failPart = times(1, isSecondPart, () => faults['bucket.throttled']);
    // The abort is refused too, as if the pull had been killed.
    const conflict = error(409, 'ConditionalRequestConflict', 'A conflicting operation occurred.');
    proxy.fault = (request) => (isCopyEnd(request) ? conflict : failPart(request));
    const pull = await writer();
    await pull.file('a', content);
    await expect(pull.end()).rejects.toMatchObject(failing('bucket.upload-lost'));
    expect(proxy.requests.filter(isCopy).map(isSecondPart).sort()).toEqual([false, true, true]);
    expect([await delivered('a'), await openUploads(store.address)]).toEqual([undefined, 1]);
    await (await writer(direct)).end();
    expect(sha256(await delivered('a'))).toBe(sha256(content));
    expect(await openUploads(store.address)).toBe(0);
  });

  test('a listing of more than one page is whole', async () => {
    const store = await suite.store();
    for (const hundred of range(0, 11)) {
      await Promise.all(
        range(0, 91).map((n) => store.create(`f/${hundred}-${n}`, Buffer.alloc(0))),
      );
    }
    expect(await store.list('f')).toHaveLength(1001);
  });

  test.each([
    ['ignores', undefined],
    [
      'refuses',
      error(501, 'NotImplemented', 'A header implies functionality that is not implemented.'),
    ],
  ])('a store that %s the condition is detected, and still serves one pull', async (_, answer) => {
    await fixture.files([file(0)]);
    const address = suite.newAddress();
    const env = await withoutConditions(answer);
    for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
    const analyst = await fixture.analyst();
    const caveat = expect.stringContaining('two at once may both continue');
    expect(await newMachine(env).ok(['destination', 'test', address])).toMatchObject({ caveat });
    const { products } = await analyst.pull({ destination: address });
    expect(products).toMatchObject([{ files: 1, notices: [{ message: caveat }] }]);
    expect(await analyst.verify({ destination: address })).toMatchObject({ ok: true });
  });

  test('a pull that is cancelled at a silent store ends as cancelled', async () => {
    await fixture.files([file(0)]);
    const { proxy, store } = await suite.proxied();
    const stop = new AbortController();
    proxy.fault = ({ url }) => (url.includes('.jws') ? new Promise(() => stop.abort()) : undefined);
    const { pull } = await fixture.analyst();
    const { products } = await pull({ destination: store.address }, { signal: stop.signal });
    expect(products).toMatchObject([{ outcome: 'cancelled', files: 0 }]);
    expect(proxy.requests.at(-1).url).toContain('.jws');
  });

  test('a store that stays silent stops the pull after one more try', async () => {
    await fixture.files([file(0)]);
    const { proxy, store } = await suite.proxied();
    const unanswered = [];
    proxy.fault = ({ url }) =>
      url.includes('.jws') || unanswered.length > 0
        ? new Promise(() => unanswered.push(url))
        : undefined;
    const { pull } = await fixture.analyst();
    const { products } = await pull({ destination: store.address });
    expect(products).toMatchObject([
      { outcome: 'failed', failure: { code: 'destination.silent' } },
    ]);
    expect(unanswered).toHaveLength(2);

    proxy.fault = () => undefined;
    expect(await pull({ destination: store.address })).toMatchObject({ files: 1 });
  });

  test('of two pulls at once, the one whose open upload is cleared stops', async () => {
    const { producer } = await fixture.files([
      { name: 'large.bin', content: randomBytes(suite.partBytes + 1) },
    ]);
    const { proxy, direct } = await suite.proxied();
    const { pull } = await fixture.analyst();
    const product = productOf('files', {
      topic: 'maps',
      producer: 'River Gauges',
      id: producer.idpClientId.toLowerCase(),
    });
    const isCompletion = ({ method, url }) => method === 'POST' && url.includes('uploadId');
    proxy.fault = times(1, isCompletion, async () => {
      const rival = await writerOf(new StoreDestination(direct), product);
      await rival.file('large.bin', 'from the rival');
      await rival.end();
    });
    const { products } = await pull({ destination: direct.address });
    expect(products).toMatchObject([{ files: 0, failure: failing('destination.overtaken') }]);
    expect(await verify(new StoreDestination(direct), {})).toMatchObject({ ok: true });
  });

  test('typed credentials are tested, kept in the vault alone, and serve deeper prefixes', async () => {
    await fixture.topic(3);
    const { AWS_ACCESS_KEY_ID: id, AWS_SECRET_ACCESS_KEY: secret } = suite.server.env;
    const address = suite.newAddress();
    const machine = await fixture.machine();
    const add = [
      ...['destination', 'add', 'Lake', address, '--endpoint', suite.server.url],
      ...['--region', 'us-east-1', '--access-key-id', id, '--password-stdin'],
    ];
    const refused = await machine.run(add, { input: 'wrong' });
    expect(refused.stderr).toContain('were refused');
    expect(await machine.ok(['destination', 'list'])).toEqual([]);
    await machine.ok(add, { input: `${secret}\n` });
    expect(await machine.ok(['pull', '--to', 'lake'])).toMatchObject({ destination: address });
    await machine.ok(['destination', 'test', `${address}/deeper`]);
    const change = ['destination', 'change', 'lake', '--rename', 'Sea'];
    const retyped = [...change, '--access-key-id', id, '--password-stdin'];
    expect((await machine.run(retyped, { input: 'wrong' })).stderr).toContain('were refused');
    await machine.ok(change);
    expect(await machine.ok(['verify', 'Sea'])).toMatchObject({ ok: true });
    for (const name of ['destinations.json', 'vault.json']) {
      expect(readFileSync(join(machine.home, name), 'utf8')).not.toContain(secret);
    }
  });

  test('AWS_PROFILE gives the endpoint and credentials, and a profile without any says so', async () => {
    const { AWS_ACCESS_KEY_ID: id, AWS_SECRET_ACCESS_KEY: secret } = suite.server.env;
    const machine = newMachine();
    const place = `region=us-east-1\nendpoint_url=${(await faultProxy(suite.server.url)).url}`;
    const AWS_CONFIG_FILE = machine.write(
      'config',
      `[profile lake]\n${place}\naws_access_key_id=${id}\naws_secret_access_key=${secret}\n[profile bare]\n${place}\n`,
    );
    const tryAs = (AWS_PROFILE) =>
      machine.run(['destination', 'test', suite.newAddress()], {
        env: { AWS_CONFIG_FILE, AWS_PROFILE },
      });
    expect(await tryAs('lake')).toMatchObject({ status: 0, stderr: '' });
    expect((await tryAs('bare')).stderr).toContain('bucket.no-credentials');
  });
});
