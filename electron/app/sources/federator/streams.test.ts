import { randomBytes, X509Certificate } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { sha256Of } from '../../../../demo/federator/content.ts';
import { startOrganisation } from '../../../../demo/organisation.ts';
import { collectEvents, consumerOf, never } from '../../../../e2e/support/federator.ts';

const MIB = 2 ** 20;
let org, identity;
let made = 0;

beforeAll(async () => {
  org = await startOrganisation({ samples: false, producer: { idleTimeoutMs: 600_000 } });
  identity = await org.issueIdentity();
});
afterAll(() => org.close());

/** A producer with one product. `end()` ends its stream after what has been appended. */
async function setUp(type = 'topic', settings = {}) {
  const producer = await org.addProducer(`Producer ${++made}`, `P${made}`);
  Object.assign(producer.settings, settings);
  const topic = org.addProduct(producer, { topic: 't', type });
  onTestFinished(() => void org.management.grants.delete(topic.grant));
  const next = (play) =>
    topic.injectFault({
      ...play,
      at: topic.append(type === 'file' ? { name: 'x', content: 'x' } : { value: 'x' }),
    });
  const end = () => next({ kind: 'end', times: 100 });
  return { producer, topic, next, end, ...(await consumerOf(org.profile, identity)) };
}

describe('records', () => {
  test('arrive byte for byte, with their keys, headers and the certificate of the producer', async () => {
    const { topic, end, read } = await setUp();
    const values = [Buffer.alloc(0), Buffer.from('\uFEFFmarked'), randomBytes(64 * MIB)];
    const headers = [['Content-Type', 'text/plain']];
    for (const value of values) topic.append({ key: 'k', value, headers });
    end();
    const { records, certificate, failure } = await read('t');
    expect(failure).toBeUndefined();
    expect(records.map(({ value }, index) => value.equals(values[index]))).toEqual([
      true,
      true,
      true,
    ]);
    expect(records[1]).toMatchObject({ offset: 1n, key: Buffer.from('k'), headers });
    expect(new X509Certificate(certificate).checkHost('localhost')).toBe('localhost');
  });

  test('one over the limit is named, after those before it have come', async () => {
    const { topic, read } = await setUp();
    topic.append({ value: 'small' });
    topic.append({ value: Buffer.alloc(64 * MIB + 1) });
    const { records, failure } = await read('t');
    expect(records).toHaveLength(1);
    expect(failure).toMatchObject({ code: 'producer.record-too-large', handling: 'skip' });
    expect(failure.message).toContain('offset 1 ');
  });

  test.each(['1.0', '1.2'])('offsets keep all 64 bits on federator %s', async (version) => {
    const { topic, end, read } = await setUp('topic', { version });
    const high = 2n ** 63n - 10n;
    for (const offset of [high, high + 1n, high + 2n]) topic.append({ offset, value: 'v' });
    end();
    const { records } = await read('t', high + 1n);
    expect(records.map(({ offset }) => offset)).toEqual([high + 1n, high + 2n]);
  });

  test('all that precede a blocked offset arrive before the failure', async () => {
    const { topic, next, read } = await setUp();
    for (let n = 0; n < 300; n++) topic.append({ value: 'v' });
    next({ kind: 'block' });
    const { records, failure } = await read('t');
    expect([records.length, failure.code]).toEqual([300, 'producer.blocked']);
  });
});

describe('files', () => {
  test('arrive whole, with empty ones and warnings between them', async () => {
    const { topic, end, read } = await setUp('file');
    const content = { size: 2_500_000, seed: 'a' };
    topic.append({ name: 'a.bin', content });
    topic.append({ warning: 'VALIDATION' });
    topic.append({ name: '', content: '' });
    end();
    const { files, warnings, failure } = await read('t');
    expect(failure).toBeUndefined();
    expect(files).toMatchObject([
      { offset: 0n, name: 'a.bin', size: 2_500_000, sha256: sha256Of(content) },
      { offset: 2n, name: '', size: 0, claimed: sha256Of('') },
    ]);
    expect(warnings).toMatchObject([{ offset: 1n, reason: 'VALIDATION' }]);
  });

  test('a slow reader still gets the file before one that cannot be read', async () => {
    const { topic, next, read } = await setUp('file');
    topic.append({ name: 'good', content: { size: 40_000_000, seed: 'b' } });
    next({ kind: 'fail' });
    const { files, failure } = await read('t', 0n, () => sleep(40));
    expect(files.map(({ name }) => name)).toEqual(['good']);
    expect(failure.code).toBe('producer.blocked');
  });

  test('a reader that stops throttles the producer', async () => {
    const { producer, topic, source, product } = await setUp('file', { stallTimeoutMs: 1500 });
    topic.append({ name: 'huge', content: { size: 5e9, seed: 'c' } });
    for await (const { kind } of source.read(await product('t'), 0n, never)) {
      if (kind !== 'file-data') continue;
      await vi.waitFor(() => expect(producer.calls[0].ended).toBe('INTERNAL'), 20_000);
      break;
    }
    expect(producer.calls[0].messages).toBeGreaterThan(0);
    expect(producer.calls[0].messages).toBeLessThan(60);
  });

  test('exiting the loop cancels the call', async () => {
    const { producer, topic, source, product } = await setUp('file');
    topic.append({ name: 'huge', content: { size: 5e9, seed: 'c' } });
    for await (const { kind } of source.read(await product('t'), 0n, never)) {
      if (kind === 'file-data') break;
    }
    await vi.waitFor(() => expect(producer.calls[0].ended).toBe('CANCELLED'), 20_000);
  });
});

describe('failures', () => {
  test.each([
    ['UNAVAILABLE', 'producer.unavailable', 'retry'],
    ['RESOURCE_EXHAUSTED', 'producer.unavailable', 'retry'],
    ['DEADLINE_EXCEEDED', 'producer.stalled', 'retry'],
    ['INTERNAL', 'producer.blocked', 'skip'],
    ['UNKNOWN', 'producer.blocked', 'skip'],
    ['ABORTED', 'producer.interrupted', 'retry'],
    ['UNAUTHENTICATED', 'producer.token-refused', 'retry'],
    ['PERMISSION_DENIED', 'producer.no-grant', 'stop'],
    ['INVALID_ARGUMENT', 'producer.product-not-granted', 'stop'],
    ['UNIMPLEMENTED', 'producer.wrong-service', 'stop'],
  ])('%s is %s', async (name, code, handling) => {
    const { next, read } = await setUp();
    next({ kind: 'fail', status: name });
    const { failure } = await read('t');
    expect(failure).toMatchObject({ code, handling, details: expect.stringContaining(name) });
  });

  test('a link that drops in a file can be retried, and gives no file', async () => {
    const { topic, read } = await setUp('file');
    const at = topic.append({ name: 'a', content: { size: 5e6, seed: 'a' } });
    topic.injectFault({ kind: 'drop-link', at, afterChunks: 2 });
    expect(await read('t')).toMatchObject({ files: [], failure: { handling: 'retry' } });
  });

  test.each([
    ['0.90', 'topic', /federator 0\.90/],
    ['0.90', 'file', /federator 0\.90/],
    ['1.0', 'file', /1\.1 or later/],
  ])('federator %s is refused by name for a %s', async (version, type, words) => {
    const { read } = await setUp(type, { version });
    const { failure } = await read('t');
    expect(failure).toMatchObject({
      code: 'producer.too-old',
      message: expect.stringMatching(words),
    });
  });

  test('a missing audience is named, and a new token is tried first', async () => {
    const { producer, topic, end, read, source } = await setUp();
    topic.append({ value: 'v' });
    end();
    const audience = org.tokens.settings.audiences.pop();
    const { failure } = await read('t');
    expect(failure).toMatchObject({
      code: 'token.audience-missing',
      next: expect.stringContaining(audience),
    });
    expect(producer.calls).toHaveLength(2);

    await source.catalog(never);
    org.tokens.settings.audiences.push(audience);
    expect(await read('t')).toMatchObject({ records: [{ offset: 0n }], failure: undefined });
  });

  test('a blank chunk size is named, and is no reason to skip a file', async () => {
    const { topic, read } = await setUp('file', { chunkSize: undefined });
    topic.append({ name: 'good', content: 'x' });
    const { failure } = await read('t');
    expect(failure).toMatchObject({ code: 'producer.misconfigured', handling: 'stop' });
    expect(failure.next).toContain('file.stream.chunk.size');
  });

  test('a revoked certificate is named, and no second token is tried', async () => {
    const { producer, read } = await setUp('topic', { refusal: 'Peer certificate revoked' });
    expect((await read('t')).failure.code).toBe('producer.certificate-revoked');
    expect(producer.calls).toHaveLength(1);
  });

  test('cancelling a silent stream hangs up', async () => {
    const { producer, source, product } = await setUp();
    const cancel = new AbortController();
    const reading = collectEvents(source.read(await product('t'), 0n, cancel.signal));
    await vi.waitFor(() => expect(producer.concurrency.now).toBe(1), 20_000);
    cancel.abort();
    expect((await reading).failure.code).toBe('cancelled');
    await vi.waitFor(() => expect(producer.calls[0].ended).toBe('CANCELLED'), 20_000);
  });

  test('each call presents the current certificate', async () => {
    const { end, source, product, profile } = await setUp();
    end();
    const wanted = await product('t');
    const failureWith = async (renewed) => {
      await profile.identity.save(renewed, { origin: 'imported' });
      return (await collectEvents(source.read(wanted, 0n, never))).failure?.code;
    };
    const elsewhere = await startOrganisation({ samples: false });
    onTestFinished(() => elsewhere.close());
    expect(await failureWith(await elsewhere.issueIdentity())).toMatch(
      /tls.client-refused|network.dropped|producer.unavailable/,
    );
    expect(await failureWith(await org.issueIdentity())).toBeUndefined();
  });

  test('plaintext to loopback needs no permission', async () => {
    const { topic, end, read } = await setUp('topic', { tls: null });
    topic.append({ value: 'v' });
    end();
    expect(await read('t')).toMatchObject({
      records: [{}],
      certificate: undefined,
      failure: undefined,
    });
  });
});
