import { createHash } from 'node:crypto';
import * as grpc from '@grpc/grpc-js';
import { afterAll, afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { createAuthority } from '../authority.ts';
import { issueIdentity } from '../identity.ts';
import { sampleUsers } from '../users.ts';
import { sha256Of } from './content.ts';
import { loadContract } from './contract.ts';
import { startNetwork } from './network.ts';

const authority = await createAuthority();
const network = await startNetwork({ authority });
const identity = await issueIdentity(authority, sampleUsers().mira);
const contract = loadContract();
const WAIT_OPTIONS = { timeout: 20_000 };
const clients = [];
let producer;

beforeEach(async () => {
  producer = await network.addProducer('Test', 'TEST');
});
afterEach(() => clients.splice(0).forEach((client) => client.close()));
afterAll(() => network.close());

const secure = ({ key, chain }) =>
  grpc.credentials.createSsl(
    ...[authority.root, key, chain.join('')].map((pem) => Buffer.from(pem)),
  );

async function open(options = {}) {
  const { topic = 't', offset = 0n, files, claims, to = producer, bytes } = options;
  const client = new grpc.Client(`localhost:${to.port}`, options.credentials ?? secure(identity), {
    'grpc.enable_http_proxy': 0,
    'grpc.use_local_subchannel_pool': 1,
  });
  clients.push(client);
  const metadata = new grpc.Metadata();
  metadata.set('authorization', `Bearer ${await network.tokens.mint('ANALYST_A', claims)}`);
  const method = options.method ?? (files ? contract.files : contract.records);
  const request = { Topic: topic, Offset: String(offset), start_sequence_id: String(offset) };
  const encode = bytes ? () => bytes : method.requestSerialize;
  const call = client
    .makeServerStreamRequest(method.path, encode, method.responseDeserialize, request, metadata)
    .on('error', () => {});
  // Listen from the start: a failure is reported at once, even if nothing has been read yet.
  return { call, ended: new Promise((resolve) => call.on('status', resolve)) };
}

async function collect({ call, ended }) {
  const messages = [];
  await new Promise((resolve) => {
    call.on('data', (message) => messages.push(message)).on('end', resolve);
  });
  const { code } = await ended;
  return { status: grpc.status[code], messages, offsets: messages.map((each) => each.Offset) };
}

const pull = async (options?) => collect(await open(options));

function records(count, product = {}) {
  const topic = network.addProduct(producer, { topic: 't', ...product });
  for (let index = 0; index < count; index++) topic.append({ value: `v${index}` });
  return topic;
}

/** Repeats the call until it returns no records, as a consumer must. */
async function offsetsFrom(offset, options = {}) {
  const { offsets } = await pull({ ...options, offset });
  if (offsets.length === 0) return [];
  return [...offsets, ...(await offsetsFrom(BigInt(offsets.at(-1)) + 1n, options))];
}

describe('admission', () => {
  test.each([
    ['an expired token', { claims: { exp: 1 } }, 'UNAUTHENTICATED'],
    ['another audience', { claims: { aud: 'account' } }, 'UNAUTHENTICATED'],
    ['a token without azp', { claims: { azp: undefined } }, 'UNAUTHENTICATED'],
    ['a client with no grant', { claims: { azp: 'OTHER' } }, 'PERMISSION_DENIED'],
    ['ids in another case', { claims: { azp: 'analyst_a', aud: 'test' } }, 'OK'],
    ['a record topic not granted', { topic: 'other' }, 'INVALID_ARGUMENT'],
    ['a file topic not granted', { topic: 'other', files: true }, 'OK'],
    ['a negative offset', { offset: -1n }, 'UNKNOWN'],
    ['plaintext', { credentials: grpc.credentials.createInsecure() }, 'UNAVAILABLE'],
    [
      'no intermediate',
      { credentials: secure({ ...identity, chain: [identity.chain[0]] }) },
      'UNAVAILABLE',
    ],
  ])('answers %s', async (_, options, status) => {
    records(1);
    expect((await pull(options)).status).toBe(status);
  });

  test('takes plaintext when set to', async () => {
    records(1);
    producer.settings.tls = false;
    const { offsets } = await pull({ credentials: grpc.credentials.createInsecure() });
    expect(offsets).toEqual(['0']);
  });

  test('1.0 reads the topic from field 3, lists no topics and has no files', async () => {
    records(2);
    producer.settings.version = '1.0';
    expect((await pull()).status).toBe('INVALID_ARGUMENT');
    const bothWays = Buffer.from('0a0174' + '1001' + '1a0174' + '2001', 'hex');
    expect((await pull({ bytes: bothWays })).offsets).toEqual(['1']);
    expect((await pull({ method: contract.oldTopics })).messages).toEqual([{ Topics: [] }]);
    expect((await pull({ files: true })).status).toBe('UNIMPLEMENTED');
  });

  test('0.90 does not accept a token', async () => {
    records(1);
    producer.settings.version = '0.90';
    expect((await pull()).status).toBe('UNKNOWN');
    expect((await pull({ method: contract.oldTopics })).status).toBe('PERMISSION_DENIED');
  });
});

describe('records', () => {
  test('carry 64-bit offsets, shared headers only, and a made-up key', async () => {
    const offset = 2n ** 63n - 2n;
    records(0).append({
      offset,
      value: 'v',
      headers: [
        ['Content-Type', 'a/b'],
        ['Private', 'x'],
      ],
    });
    const [record] = (await pull({ offset })).messages;
    expect(record).toMatchObject({ Offset: String(offset), Shared: [{ Key: 'Content-Type' }] });
    expect(record.Key.toString()).toBe(`Missing Key - ${offset} t`);
  });

  test('are filtered by the labels of all grants, and stop at a malformed one', async () => {
    const topic = records(0);
    // The only grants with attributes are those of the samples, at other producers.
    for (const label of ['nationality=IRL', ' Nationality : gbr ,x=y', '', 'broken', undefined]) {
      topic.append({ value: 'v', label });
    }
    expect(await offsetsFrom(0n)).toEqual(['1']);
  });

  test('come in one call however short the idle time, until one is held up', async () => {
    const topic = records(0);
    Object.assign(producer.settings, { idleTimeoutMs: 0, fetchSize: 2 });
    topic.append({ value: 'withheld', label: 'nationality=IRL' });
    for (let n = 0; n < 4; n++) topic.append({ value: 'v' });
    topic.injectFault({ kind: 'silence', at: 3n, until: Promise.resolve() });
    expect(await pull()).toMatchObject({ status: 'OK', offsets: ['1', '2', '3'] });
  });

  test('of the samples are partly withheld', async () => {
    const to = network.producers.weather;
    expect(to.topic('topic.Rainfall').entries).toHaveLength(360);
    expect(await offsetsFrom(0n, { to, topic: 'topic.Rainfall' })).toHaveLength(240);
  });

  test('from an expired or future offset start at the end, but from 0 at the oldest', async () => {
    records(4).expireBefore(2n);
    expect(await offsetsFrom(1n)).toEqual([]);
    expect(await offsetsFrom(9n)).toEqual([]);
    expect(await offsetsFrom(0n)).toEqual(['2', '3']);
  });

  test('of several partitions come in runs, and repeat their offsets', async () => {
    const topic = records(1);
    for (const partition of [1, 0]) topic.append({ value: 'v', partition });
    expect((await pull()).offsets).toEqual(['0', '1', '0']);
  });

  test('of a live topic keep coming', async () => {
    producer.settings.idleTimeoutMs = 60_000;
    records(0).trickle(5, () => ({ value: 'v' }));
    const { call } = await open();
    expect(await call.take(5).toArray()).toHaveLength(5);
    call.cancel();
  });

  test.each([
    ['end', 'OK', 'OK'],
    ['block', 'UNKNOWN', 'UNKNOWN'],
    ['fail', 'INTERNAL', 'INTERNAL'],
    ['drop-link', 'UNAVAILABLE', 'OK'],
  ])('reflect the injected fault %s', async (kind, first, second) => {
    records(2).injectFault({ kind, at: 1n });
    expect(await pull({ offset: 1n })).toMatchObject({ status: first, offsets: [] });
    const offsets = second === 'OK' ? ['1'] : [];
    expect(await pull({ offset: 1n })).toMatchObject({ status: second, offsets });
  });

  test('go to one of two calls for a topic, and the other ends OK and empty', async () => {
    const topic = records(3);
    let resume;
    topic.injectFault({
      kind: 'silence',
      at: 1n,
      until: new Promise((resolve) => (resume = resolve)),
    });
    const first = pull();
    await vi.waitFor(() => expect(producer.calls[0]?.sent).toBe(1), WAIT_OPTIONS);
    expect(await pull()).toMatchObject({ status: 'OK', offsets: [] });
    resume();
    await first;
    expect(producer.overlaps()).toBe(1);
  });

  test("carry on from a newcomer's offset, once it has taken the partition and left", async () => {
    Object.assign(producer.settings, { idleTimeoutMs: 60_000, fetchSize: 1, newcomerWins: true });
    const topic = records(9);
    let resume;
    topic.injectFault({
      kind: 'silence',
      at: 1n,
      until: new Promise((resolve) => (resume = resolve)),
    });
    topic.injectFault({ kind: 'end', at: 6n });
    topic.injectFault({ kind: 'end', at: 8n });
    const first = pull();
    await vi.waitFor(() => expect(producer.calls[0]?.sent).toBe(1), WAIT_OPTIONS);
    expect((await pull({ offset: 5n })).offsets).toEqual(['5']);
    resume();
    expect(await first).toMatchObject({ status: 'OK', offsets: ['0', '1', '7'] });
  });

  test('do not reach new calls while a crashed consumer holds the partition', async () => {
    records(2).injectFault({ kind: 'silence', at: 1n });
    const first = pull();
    await vi.waitFor(() => expect(producer.calls[0]?.sent).toBe(1), WAIT_OPTIONS);
    producer.crash(60_000);
    expect((await first).status).toBe('UNAVAILABLE');
    expect(await pull()).toMatchObject({ status: 'OK', offsets: [] });
  });

  test('start where the last call stopped, when the seek is lost', async () => {
    const topic = records(2);
    await pull();
    topic.append({ value: 'v' });
    topic.injectFault({ kind: 'lose-seek' });
    expect((await pull()).offsets).toEqual(['2']);
  });

  test('get new blank-node labels at each reading, and some values are emptied', async () => {
    const topic = records(0);
    for (const [type, value] of [
      ['application/n-quads', '_:a <p:p> "_:a" .\n'],
      ['text/plain', '# just a note'],
      ['application/ld+json', '{"level":1.5}'],
    ]) {
      topic.append({ value, headers: [['Content-Type', type]] });
    }
    const values = async () => (await pull()).messages.map(({ Value }) => Value.toString());
    const first = await values();
    expect(first).toEqual([expect.stringMatching(/^_:B\w+ <p:p> "_:a" .\n$/), '', '']);
    expect((await values())[0]).not.toBe(first[0]);
  });
});

describe('files', () => {
  test('come as chunks and a marker, with warnings between them', async () => {
    Object.assign(producer.settings, { chunkSize: 4, idleTimeoutMs: 60_000 });
    const topic = records(0, { type: 'file' });
    topic.append({ name: 'a', content: 'abcdef' });
    topic.append({ warning: 'VALIDATION' });
    topic.append({ name: 'empty', content: '' });
    topic.injectFault({ kind: 'end', at: topic.append({ name: 'last', content: '' }) });
    const file_checksum = createHash('sha256').update('abcdef').digest('hex');
    expect((await pull({ files: true })).messages).toMatchObject([
      { chunk: { chunk_index: 0, total_chunks: 2, chunk_data: Buffer.from('abcd') } },
      { chunk: { chunk_index: 1, is_last_chunk: false } },
      { chunk: { chunk_index: 2, is_last_chunk: true, file_checksum } },
      { warning: { skipped_sequence_id: '1', reason: 'VALIDATION' } },
      { chunk: { file_name: 'empty', total_chunks: 0, is_last_chunk: true } },
    ]);
  });

  test('all fail where the chunk size is blank', async () => {
    producer.settings.chunkSize = undefined;
    records(0, { type: 'file' }).append({ name: 'a', content: 'a' });
    expect(await pull({ files: true })).toMatchObject({ status: 'UNKNOWN', messages: [] });
  });

  test('can have a wrong checksum, once', async () => {
    const topic = records(0, { type: 'file' });
    const content = { size: 1_500_000, seed: 'a' };
    topic.injectFault({ kind: 'wrong-checksum', at: topic.append({ name: 'a', content }) });
    const checksum = async () => (await pull({ files: true })).messages[2].chunk.file_checksum;
    expect(await checksum()).not.toBe(sha256Of(content));
    expect(await checksum()).toBe(sha256Of(content));
  });

  test('wait for a client that stops reading, then fail', async () => {
    Object.assign(producer.settings, { stallTimeoutMs: 500, chunkSize: 100_000 });
    records(0, { type: 'file' }).append({ name: 'huge', content: { size: 1e12 } });
    const opened = await open({ files: true });
    // grpc-js applies backpressure only after the first read. Until then it buffers everything.
    opened.call.read(0);
    await vi.waitFor(() => expect(producer.calls[0]?.ended).toBe('INTERNAL'), WAIT_OPTIONS);
    const { status, messages } = await collect(opened);
    expect(status).toBe('INTERNAL');
    expect(messages.length).toBeLessThan(64);
  });
});
