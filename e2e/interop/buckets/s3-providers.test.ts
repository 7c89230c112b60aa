import { randomBytes } from 'node:crypto';
import { afterAll, afterEach, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { MIB } from '../../../electron/destinations/bucket/bucket.ts';
import { openBucketStore } from '../../../electron/destinations/bucket/driver.ts';
import { StoreDestination } from '../../../electron/destinations/layout/store-destination.ts';
import { measure } from '../../../electron/destinations/layout/store.ts';
import { cloud } from '../../../electron/destinations/s3/driver.ts';
import { COPY_PART_BYTES } from '../../../electron/destinations/s3/s3-bucket.ts';
import { newMachine } from '../../support/cli.ts';
import { faultProxy } from '../../support/fault-proxy.ts';
import { portOf, routeHosts } from '../../support/loopback.ts';
import { file, pullFixture, sha256 } from '../../support/pulls.ts';
import { productOf, writerOf } from '../../support/receipts.ts';
import { minio } from '../servers/minio.ts';
import { describeWith } from '../servers/server.ts';

// MinIO stores the objects. A proxy in front of it adds each provider's documented refusals.

const maps = productOf('files', { topic: 'maps' });
const DIRECTORY = 'data--euw2-az1--x-s3';
const R2_HOST = '0123abcd.r2.cloudflarestorage.com';

const error = (status, code, message) => ({
  status,
  body: `<?xml version="1.0"?><Error><Code>${code}</Code><Message>${message}</Message></Error>`,
});
const createsObject = ({ method, url }) =>
  method === 'PUT' ? !url.includes('partNumber') : method === 'POST' && /[?&]uploads/.test(url);

await describeWith([minio], 'S3 providers, on MinIO', () => {
  const fixture = pullFixture();
  let server;
  let made = 0;
  beforeAll(async () => {
    server = await minio.start();
    for (const name of ['data', DIRECTORY]) await server.createBucket(name);
  });
  afterEach(() => void vi.unstubAllEnvs());
  afterAll(() => server.stop());

  async function storeAt(endpoint, { bucket = 'data', settings, env } = {}) {
    const none = newMachine().write('none', '');
    const all = { ...server.env, AWS_ENDPOINT_URL: endpoint, AWS_CONFIG_FILE: none, ...env };
    for (const [name, value] of Object.entries(all)) vi.stubEnv(name, value);
    const store = await openBucketStore(cloud, {
      address: `s3://${bucket}/place-${++made}`,
      settings: { ...settings },
      credentials: async () => undefined,
      network: { trust: [] },
    });
    onTestFinished(() => store.close());
    return store;
  }

  async function deliver(store, files, options) {
    const pull = await writerOf(new StoreDestination(store), maps);
    for (const [name, content] of Object.entries(files)) await pull.file(name, content, options);
    await pull.end();
    for (const [name, content] of Object.entries(files)) {
      expect((await measure(store, `Rivers/maps/${name}`)).sha256).toBe(sha256(content));
    }
    return pull.ledger;
  }

  const headersOf = async (store, name) => {
    const path = `${store.address.replace('s3:/', '')}/Rivers/maps/${name}`;
    return Object.fromEntries((await server.signed(path, { method: 'HEAD' })).headers);
  };

  /** Passes a changed request on, with a new signature. */
  async function resigned({ method, url, headers, body }) {
    const kept = /^(if-none-match|x-amz-(copy-source|(sdk-)?checksum))/;
    const reply = await server.signed(url, {
      method,
      body: body.length > 0 ? body : undefined,
      headers: Object.fromEntries(Object.entries(headers).filter(([name]) => kept.test(name))),
    });
    const content = Buffer.from(await reply.arrayBuffer());
    return { status: reply.status, headers: Object.fromEntries(reply.headers), body: content };
  }

  test('MinIO ignores the condition on a copy, which a test and a pull both say', async () => {
    await fixture.files([file(0)]);
    const machine = await fixture.machine(server.env);
    const caveat = expect.stringContaining('cannot refuse a copy');
    expect(await machine.ok(['destination', 'test', 's3://data/warned'])).toMatchObject({
      passed: expect.arrayContaining(['A second write to that name was refused.']),
      caveat,
    });
    const pulled = await machine.run(['pull', '--to', 's3://data/warned']);
    expect(pulled).toMatchObject({ status: 0, stderr: caveat });
    expect(await (await server.signed('/data?prefix=warned/.lanyard/probe')).text()).not.toContain(
      '<Key>',
    );
  });

  test('a pull that follows outlasts a login service that is out of reach', async () => {
    await fixture.files([file(0)]);
    const { write } = newMachine();
    const { AWS_ACCESS_KEY_ID: AccessKeyId, AWS_SECRET_ACCESS_KEY: SecretAccessKey } = server.env;
    const helper = write('helper', "echo 'Could not connect to the endpoint URL' >&2; exit 1");
    const machine = await fixture.machine({
      AWS_ENDPOINT_URL: server.url,
      AWS_CONFIG_FILE: write(
        'config',
        `[default]\nregion=us-east-1\ncredential_process=sh ${helper}\n`,
      ),
    });
    const { output } = machine.start(['pull', '--to', 's3://data/followed', '--follow']);
    const patience = { timeout: 90_000 };
    await expect.poll(() => output.stderr, patience).toContain('could not reach its login service');
    write('helper', `echo '${JSON.stringify({ Version: 1, AccessKeyId, SecretAccessKey })}'`);
    const delivered = () => server.signed('/data/followed/River Gauges/maps/map-0.csv');
    await expect.poll(async () => (await delivered()).text(), patience).toBe('content 0');
  });

  describe('a bucket whose policy demands encryption', () => {
    async function demanding(settings) {
      const proxy = await faultProxy(server.url);
      const denial = error(
        403,
        'AccessDenied',
        'User: arn:aws:iam::111122223333:user/mira is not authorized to perform: s3:PutObject on resource: "arn:aws:s3:::data/a" with an explicit deny in a resource-based policy',
      );
      proxy.fault = (request) =>
        createsObject(request) && !request.headers['x-amz-server-side-encryption']
          ? denial
          : undefined;
      return storeAt(proxy.url, { settings });
    }

    test('names the explicit deny, and points to the setting', async () => {
      await expect(deliver(await demanding(), { a: 'a' })).rejects.toMatchObject({
        code: 'destination.denied',
        message: expect.stringContaining('a resource-based policy explicitly denies s3:PutObject'),
        next: expect.stringContaining("set the destination's encryption"),
      });
    });

    test('gets the key with each put, copy and multipart upload', async () => {
      const store = await demanding({ kmsKey: server.kmsKey });
      await deliver(store, { small: 'a', large: randomBytes(COPY_PART_BYTES + 1) });
      for (const name of ['small', 'large']) {
        expect(await headersOf(store, name)).toMatchObject({
          'x-amz-server-side-encryption': 'aws:kms',
          'x-amz-server-side-encryption-aws-kms-key-id': expect.stringContaining(server.kmsKey),
        });
      }
    });

    test('takes its settings from the command line, and names a key that does not exist', async () => {
      await fixture.files([file(0)]);
      const machine = await fixture.machine(server.env);
      const add = ['destination', 'add', 'lake', 's3://data/sealed'];
      expect((await machine.run([...add, '--kms-key', 'absent'])).stderr).toContain(
        'cannot use its encryption key',
      );
      const both = await machine.run([...add, '--encryption', 'aes256', '--kms-key', 'any']);
      expect(both).toMatchObject({
        status: 2,
        stderr: expect.stringContaining('takes no KMS key'),
      });
      await machine.ok([...add, '--encryption', 'aes256']);
      await machine.ok(['pull', '--to', 'lake']);
      const path = '/data/sealed/River Gauges/maps/map-0.csv';
      const { headers } = await server.signed(path, { method: 'HEAD' });
      expect(headers.get('x-amz-server-side-encryption')).toBe('AES256');
    });
  });

  describe('Cloudflare R2', () => {
    async function r2({ host = R2_HOST, defaultClass } = {}) {
      const proxy = await faultProxy(server.url);
      const [partSizes, classes] = [[], new Map()];
      proxy.fault = async (request) => {
        const { method, url, headers, body } = request;
        const { pathname, searchParams } = new URL(url, server.url);
        if (searchParams.has('partNumber'))
          partSizes[searchParams.get('partNumber') - 1] = body.length;
        const isCompletion = method === 'POST' && searchParams.has('uploadId');
        if (isCompletion && new Set(partSizes.slice(0, -1)).size > 1)
          return error(400, 'InvalidPart', 'All non-trailing parts must have the same length.');
        if (headers['cf-copy-destination-if-none-match'] && classes.has(pathname))
          return error(412, 'PreconditionFailed', 'A precondition did not hold.');
        if (createsObject(request))
          classes.set(pathname, headers['x-amz-storage-class'] ?? defaultClass);
        const reply = await resigned(request);
        if (classes.get(pathname)) reply.headers['x-amz-storage-class'] = classes.get(pathname);
        return reply;
      };
      routeHosts({ [host]: portOf(proxy.url) });
      const store = await storeAt(`https://${host}`);
      // With so few part numbers, the second part is as far along as the 1,001st of 10,000.
      store.bucket.maxParts = 10;
      const classesOf = (part) =>
        [...classes].flatMap(([path, name]) => (path.includes(part) ? [name] : []));
      return { store, classesOf };
    }

    test('gets equal parts, though a file is of unknown size or outgrows its stated one', async () => {
      const { store } = await r2();
      await deliver(store, { a: randomBytes(33 * MIB) }, { sized: false });
      const upload = store.upload('b', 1);
      await upload.write(Buffer.alloc(25 * MIB));
      await upload.finish();
      expect((await measure(store, 'b')).size).toBe(25 * MIB);
    });

    test('a file that runs out of parts stops the pull', async () => {
      const { store } = await r2();
      store.bucket.maxParts = 1;
      const upload = store.upload('a', 1);
      await upload.write(Buffer.alloc(9 * MIB));
      await expect(upload.finish()).rejects.toMatchObject({
        code: 'destination.full',
        handling: 'stop',
      });
    });

    test('its refusal of unequal parts, from under another name, is not retried', async () => {
      const { store } = await r2({ host: 'store.example' });
      await expect(
        deliver(store, { a: randomBytes(25 * MIB) }, { sized: false }),
      ).rejects.toMatchObject({
        handling: 'stop',
        message: expect.stringContaining('the sizes of the parts'),
      });
    });

    test('refuses a copy by its own header, and stages outside Infrequent Access', async () => {
      const { store, classesOf } = await r2({ defaultClass: 'STANDARD_IA' });
      const { caveat } = await deliver(store, { a: 'a' });
      expect([caveat, classesOf('/staging/'), classesOf('/maps/a')]).toEqual([
        undefined,
        ['STANDARD'],
        ['STANDARD_IA'],
      ]);
    });
  });

  describe('a directory bucket', () => {
    async function directory({ region } = { region: 'eu-west-2' }) {
      const proxy = await faultProxy(server.url);
      const play = (request) => {
        const { url, headers } = request;
        if (!headers.authorization.includes('/s3express/')) return error(403, 'AccessDenied', '');
        if (headers['content-md5'])
          return error(501, 'NotImplemented', 'This bucket does not support Content Md5 header.');
        if (/[^/]$/.test(new URL(url, server.url).searchParams.get('prefix') ?? ''))
          return error(400, 'InvalidRequest', 'This bucket does not support that prefix.');
        return resigned({ ...request, url: `/${DIRECTORY}${url}` });
      };
      proxy.fault = play;
      const host = `${DIRECTORY}.s3express-euw2-az1.eu-west-2.amazonaws.com`;
      routeHosts({ [host]: portOf(proxy.url) });
      const store = await storeAt(undefined, { bucket: DIRECTORY, env: { AWS_REGION: region } });
      return { proxy, play, store };
    }

    test('gets CRC32 in place of MD5, which still catches damage', async () => {
      const { proxy, play, store } = await directory();
      await deliver(store, { small: 'a', large: randomBytes(9 * MIB) });
      proxy.fault = (request) => {
        if (request.body.length > MIB) request.body[0] ^= 1;
        return play(request);
      };
      await expect(deliver(store, { damaged: randomBytes(2 * MIB) })).rejects.toMatchObject({
        code: 'bucket.corrupted',
      });
    });

    test('names its own permission, and needs a region', async () => {
      const { proxy, store } = await directory();
      proxy.fault = () => error(403, 'AccessDenied', 'Access Denied');
      await expect(store.list('')).rejects.toThrow('That needs s3express:CreateSession.');
      await expect(directory({})).rejects.toMatchObject({
        code: 'bucket.wrong-region',
      });
    });
  });
});
