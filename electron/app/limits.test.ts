import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { zipSync } from 'fflate';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { scratchFolder } from '../../e2e/support/cli.ts';
import { temporaryProfile } from '../../e2e/support/enrollment.ts';
import { fakeDialogue, never } from '../../e2e/support/federator.ts';
import { issue } from '../../e2e/support/pki.ts';
import { range } from '../../e2e/support/pulls.ts';
import { pullRequestSchema } from '../../shared/model/pull.ts';
import { sourceQuerySchema } from '../../shared/sources/schema.ts';
import { secretFromStdin } from '../cli/prompt.ts';
import { parseBucketAddress } from '../destinations/bucket/address.ts';
import { openBucketStore } from '../destinations/bucket/driver.ts';
import { askForBinding } from '../identity/acme/binding.ts';
import { StepCa } from '../identity/step-ca/api.ts';
import { claimKeyPackages, devicesOf, search } from '../identity/wire/directory.ts';
import { readCertificates } from '../identity/x509/read/read.ts';
import { readInput } from '../platform/input.ts';
import { Network, withNetwork } from '../platform/network/network.ts';
import { Reply } from '../platform/network/reply.ts';
import { requireLogic } from '../sources/datawave/logics.ts';
import { JavaSettings } from '../sources/federator/java-consumer/settings.ts';
import { parseMessage } from '../sources/palisade/messages.ts';
import { setAfterPull } from './after-pull/command.ts';
import { certificateFileAt } from './certificates/files.ts';
import { readCaResponse } from './csr/ca-response.ts';
import { makeRequest } from './csr/requests.ts';
import { addDestination } from './destinations/manage.ts';
import { setAfterRenewal } from './enrollment/after-renewal.ts';
import { addressIn, fetchOrigin } from './profiles/origin.ts';
import { checkProfile } from './profiles/parse.ts';
import { setProxy } from './proxy.ts';
import { parseRequest } from './request.ts';
import { takeOverOffsets } from './sources/federator/java-consumer/take-over.ts';
import { askForSecret } from './sources/federator/secrets.ts';

// Covers the limits in docs/limits.md that their own modules' tests do not exceed.

const text = (length) => 'a'.repeat(length);
const newProfile = () => temporaryProfile({ version: 1, name: 'Limits' });
const profileWith = (fields) => checkProfile({ version: 1, name: 'Limits', ...fields }, 'it');
const palisade = (name, url = 'https://a.example') => ({
  kind: 'palisade',
  name,
  url,
  userId: 'u',
});
const query = { kind: 'datawave', query: 'q', begin: '2025-01-01', end: '2025-01-01' };
const read = (content) => readCertificates({ name: 'file', bytes: Buffer.from(content) });
const resource = { kind: 'palisade', resource: 'file:/' };
const pull = (fields) =>
  parseRequest(pullRequestSchema, { products: [], destination: 'd', ...fields });
const hosts = (length) => range(0, length).map((at) => `host${at}.example`);
const replyOf = (body) =>
  new Reply(new URL('https://a.example'), 200, new Headers(), Buffer.from(JSON.stringify(body)));
const wireGiving = (body) => ({ request: async () => replyOf(body) });
const contact = { id: '00000000-0000-4000-8000-000000000000', domain: 'a.example' };
const { pem, key } = await issue('Mira');

function fileOf(size) {
  const path = join(scratchFolder(), 'file');
  writeFileSync(path, text(size));
  return path;
}

/** A ZIP with the key and each of `certificates` in separate files. */
function zipOf(certificates, others = {}) {
  const files = [key, ...certificates].map((each, at) => [`${at}.pem`, Buffer.from(each)]);
  return Buffer.from(zipSync({ ...Object.fromEntries(files), ...others }));
}

async function answerWith(bytes) {
  expect(await readCaResponse(await newProfile(), [{ name: 'z', bytes }])).toHaveLength(1);
}

async function addLake(fields, secretAccessKey = 'secret') {
  const lake = { name: 'Lake', address: 's3://lake', untested: true, ...fields };
  return addDestination(
    await newProfile(),
    lake,
    fakeDialogue({ accessKeyId: 'id', secretAccessKey }),
  );
}

afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
});

test.each([
  ['bytes in a file', 1000, /limit of 1 kB/i, (n) => readInput(fileOf(n), 1000)],
  ['characters in a name', 200, /name.*200/, (n) => profileWith({ name: text(n) })],
  [
    'characters in an address',
    2000,
    /url.*2000/,
    (n) => profileWith({ sources: [palisade('p', 'https://a.example/'.padEnd(n, 'a'))] }),
  ],
  ['trust entries', 500, /trust.*500/, (n) => profileWith({ trust: Array(n).fill('system') })],
  [
    'sources',
    100,
    /sources.*100/,
    (n) => profileWith({ sources: range(0, n).map((at) => palisade(`p${at}`)) }),
  ],
  [
    'variables in a setting',
    100,
    /100 variables/,
    (n) => new JavaSettings('f', new Map([['a', '${B}'.repeat(n)]]), { B: 'b' }).text('a'),
  ],
  [
    'characters in a query',
    100_000,
    /100,000/,
    (n) => sourceQuerySchema.parse({ ...query, query: text(n) }),
  ],
  [
    'characters in a command',
    4000,
    /4,000/,
    async (n) => setAfterRenewal(await newProfile(), text(n)),
  ],
  [
    "seconds in the after-pull command's time limit",
    86_400,
    /time limit must be at most 86,400/,
    async (n) => setAfterPull(await newProfile(), 'true', n),
  ],
  [
    "characters in a proxy's password",
    4096,
    /4096/,
    async (n) =>
      setProxy(
        (await newProfile()).app,
        { address: 'proxy.test', user: 'mira' },
        fakeDialogue({ password: text(n) }),
      ),
  ],
  ['bytes in a profile', 1_000_000, /limit of 1 MB/, (n) => fetchOrigin({ path: fileOf(n) })],
  [
    'bytes in a file that a profile names',
    1_000_000,
    /limit of 1 MB/,
    async (n) => (await fetchOrigin({ path: fileOf(1) })).readRelative(fileOf(n)),
  ],
  [
    'bytes in the common Java settings',
    1_000_000,
    /limit of 1 MB/,
    (n) =>
      new JavaSettings('f', new Map([['common.configuration', fileOf(n)]]), {}).includeCommon(),
  ],
  [
    'host names',
    100,
    /names.*100/,
    (n) =>
      profileWith({
        enrollment: { kind: 'acme', directory: 'https://a.example', names: hosts(n) },
      }),
  ],
  [
    'characters in a link',
    20_000,
    /limit of 20,000 characters/,
    (n) => addressIn('lanyard://profile?url=https://a.example/'.padEnd(n, 'a')),
  ],
  [
    'alternative names',
    100,
    /names: must be at most 100/,
    async (n) => makeRequest(await newProfile(), { commonName: 'Mira', altNames: hosts(n) }),
  ],
  [
    'bytes on standard input',
    64_000,
    /Standard input.*64 kB/,
    (n) => {
      vi.spyOn(process, 'stdin', 'get').mockReturnValue(Readable.from([Buffer.from(text(n))]));
      return secretFromStdin();
    },
  ],
  [
    "characters in a destination's name",
    64,
    /name must be at most 64/,
    (n) => addLake({ name: text(n) }),
  ],
  [
    "characters in a destination's address",
    4000,
    /address must be at most 4,000/,
    (n) => addLake({ address: 's3://lake'.padEnd(n, '/') }),
  ],
  [
    "characters in a pull's destination",
    4000,
    /destination must be at most 4,000/,
    (n) => pull({ destination: text(n) }),
  ],
  [
    'bytes in a prefix, with its last slash',
    255,
    /255 bytes/,
    (n) => parseBucketAddress(`s3://lake/${text(n - 1)}/`),
  ],
  [
    'characters in a credential',
    16_000,
    /1 to 16000 characters/,
    (n) => addLake({ typedCredentials: true }, text(n)),
  ],
  [
    "bytes in a cloud's roots",
    5_000_000,
    /limit of 5 MB/,
    (n) => {
      const path = fileOf(0);
      writeFileSync(path, pem.padEnd(n));
      vi.stubEnv('CLOUD_ROOTS', path);
      const cloud = { rootsVariable: 'CLOUD_ROOTS', connect: async () => ({}) };
      return openBucketStore(cloud, { address: 's3://lake', network: { trust: [] } });
    },
  ],
  [
    'characters in a bypass list',
    16_000,
    /bypass list must be at most 16,000/,
    async (n) =>
      setProxy(
        (await newProfile()).app,
        { address: 'proxy.test', bypass: text(n) },
        fakeDialogue(),
      ),
  ],
  [
    'characters in a purpose',
    2000,
    /purpose must be at most 2,000/,
    (n) => pull({ purpose: text(n) }),
  ],
  [
    'characters in a resource',
    4000,
    /resource must be at most 4,000/,
    (n) => pull({ query: { ...resource, resource: text(n) } }),
  ],
  [
    'context entries',
    100,
    /context must have at most 100/,
    (n) => pull({ query: { ...resource, context: range(0, n).map((at) => [`k${at}`, 'v']) } }),
  ],
  [
    'authorizations',
    10_000,
    /authorizations must have at most 10,000/,
    (n) => pull({ query: { ...query, auths: Array(n).fill('OPS') } }),
  ],
  [
    "a contact's devices",
    100,
    /100 devices/,
    (n) => devicesOf(wireGiving(Array(n).fill({ id: 'a' })), contact),
  ],
  [
    "a contact's key packages",
    100,
    /100 devices/,
    (n) =>
      claimKeyPackages(
        wireGiving({ key_packages: Array(n).fill({ client: 'a', key_package: '' }) }),
        contact,
        1,
      ),
  ],
  ['files in a ZIP', 50, /50 files/, (n) => answerWith(zipOf(Array(n - 1).fill(pem)))],
  [
    'bytes that a small ZIP unpacks to',
    10 * 2 ** 20,
    /z holds over .* 10 MB/,
    (n) => {
      const zip = zipOf([pem.padEnd(5e6), pem.padEnd(n - 5e6 - key.length)]);
      expect(zip.length).toBeLessThan(50_000);
      return answerWith(zip);
    },
  ],
  [
    'bytes in a ZIP',
    10 * 2 ** 20,
    /limit of 10 MB/,
    async (n) => {
      const padded = (size) => zipOf([pem], { 'notes.txt': [Buffer.alloc(size), { level: 0 }] });
      const path = fileOf(0);
      writeFileSync(path, padded(n - padded(0).length));
      return answerWith((await certificateFileAt(path)).bytes);
    },
  ],
  [
    "characters in a message of Palisade's list",
    1_000_000,
    /more than the 1 MB/,
    (n) => parseMessage('{"type":"PONG"}'.padEnd(n)),
  ],
  [
    "bytes in DATAWAVE's list of logics",
    16_000_000,
    /more than the 16 MB/,
    async (n) => {
      const body = '{"QueryLogic":[{"name":"Events"}]}'.padEnd(n);
      const server = createServer((_, response) => response.end(body)).listen(0, '127.0.0.1');
      await once(server, 'listening');
      onTestFinished(() => void server.close());
      const settings = { query: `http://127.0.0.1:${server.address().port}`, logic: 'Events' };
      await withNetwork(new Network({ trust: [], proxyFor: async () => undefined }), (network) =>
        requireLogic({ settings, call: (url, options) => network.request(url, options) }, never),
      );
    },
  ],
])('%s: %i are taken, and one more is refused', async (_, max, pattern, take) => {
  await take(max);
  await expect(async () => take(max + 1)).rejects.toThrow(pattern);
});

test.each([
  [
    'a client secret',
    /4096/,
    async () =>
      askForSecret(
        await newProfile(),
        { name: 'n', auth: { method: 'client_secret', tokenUrl: 'https://127.0.0.1:1' } },
        fakeDialogue({ clientSecret: text(4097) }),
      ),
  ],
  [
    'an EAB key',
    /4096/,
    () =>
      askForBinding(
        { directory: { newAccount: 'https://a.example' } },
        fakeDialogue({ eabKeyId: 'k', eabKey: text(4097) }),
      ),
  ],
  ['a search for contacts', /256/, () => search(undefined, { query: text(257) }, 'a.example')],
  [
    'an EAB key id',
    /id must have 1 to 4096/,
    () =>
      askForBinding(
        { directory: { newAccount: 'https://a.example' } },
        fakeDialogue({ eabKeyId: text(4097), eabKey: 'aaaa' }),
      ),
  ],
  ['a file of certificates', /2000 certificates/, () => read(pem.repeat(2001))],
  [
    'a client.properties',
    /limit of 1 MB/,
    async () =>
      takeOverOffsets(await newProfile(), {}, { properties: fileOf(1_000_001) }, fakeDialogue()),
  ],
  ['a file of keys', /200/, () => read(pem + key.repeat(201))],
])('%s just past its limit is refused', async (_, pattern, take) => {
  await expect(async () => take()).rejects.toThrow(pattern);
});

test('a ZIP that understates its size is unpacked no further than it says', async () => {
  const zip = zipOf([pem.padEnd(11e6)]);
  const sizeOfLastFile = zip.lastIndexOf('PK\x01\x02') + 24;
  zip.writeUInt32LE(100, sizeOfLastFile);
  await expect(answerWith(zip)).rejects.toMatchObject({ code: 'certificate.cut-short' });
});

test('20 requests may wait, and no more', async () => {
  const profile = await newProfile();
  const request = () => makeRequest(profile, { commonName: 'Mira', keyType: 'P-256' });
  for (let made = 0; made < 20; made++) await request();
  await expect(request()).rejects.toMatchObject({ code: 'request.too-many' });
});

test("an id of 4,001 characters is an error in Palisade's list, and ends no list", () => {
  const entry = (length) => {
    const body = JSON.stringify({ id: text(length), connectionDetail: { serviceName: 'data' } });
    return parseMessage(JSON.stringify({ type: 'RESOURCE', body }));
  };
  expect([entry(4000), entry(4001)]).toMatchObject([
    { type: 'RESOURCE' },
    { type: 'ERROR', text: expect.stringContaining('4,000 characters') },
  ]);
});

test('a search shows the first 50 contacts, and says so', async () => {
  const documents = range(0, 51).map(() => ({
    qualified_id: { ...contact, id: randomUUID() },
    name: 'Tom',
  }));
  const wire = wireGiving({ documents, found: 51, returned: 51, search_policy: 'full_search' });
  const { contacts, explanation } = await search(wire, { query: text(256) }, 'a.example');
  expect(contacts).toHaveLength(50);
  expect(explanation).toContain('the first of 51');
});

test("the first 2,000 of step-ca's provisioners are read", async () => {
  const provisioner = {
    type: 'OIDC',
    name: 'p',
    clientID: 'c',
    configurationEndpoint: 'https://a.example',
  };
  const request = async (url) => {
    const provisioners = Array(Number(url.searchParams.get('limit'))).fill(provisioner);
    return replyOf({ provisioners, nextCursor: 'more' });
  };
  expect(await new StepCa({ request }, 'https://a.example', never).oidcProvisioners()).toHaveLength(
    2000,
  );
});
