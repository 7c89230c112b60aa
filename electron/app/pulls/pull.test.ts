import { X509Certificate } from 'node:crypto';
import fs from 'node:fs/promises';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { consumerOf, never } from '../../../e2e/support/federator.ts';
import {
  deliveredIn,
  file,
  offsetsIn,
  pullFixture,
  range,
  record,
  recordsIn,
  sha256,
} from '../../../e2e/support/pulls.ts';
import { writerOf } from '../../../e2e/support/receipts.ts';
import { Failure } from '../../../shared/failure.ts';
import { FolderStore } from '../../destinations/folder/folder-store.ts';
import { StoreDestination } from '../../destinations/layout/store-destination.ts';
import { dismissWithdrawn, pullHistory } from './history.ts';
import { previewProduct } from './preview.ts';
import { listProducts } from './products.ts';
import { receiptPage } from './receipts.ts';

const fixture = pullFixture();
const { rename } = fs;
const errorOf = (code) => Object.assign(new Error(code), { code });
afterEach(() => vi.restoreAllMocks());

describe('an ordinary pull', () => {
  test('delivers records byte for byte, with 64-bit offsets, and then only what is new', async () => {
    const levels = await fixture.topic([
      { key: 'k', value: '\uFEFFmarked', headers: [['Content-Type', 'text/plain']] },
      { key: '', value: '' },
      { key: 'k', value: Buffer.from([0xff, 0]), offset: 2n ** 62n + 1n },
    ]);
    const { pull, to } = await fixture.analyst();
    expect(await pull()).toMatchObject({ status: 'done', records: 3 });
    expect(recordsIn(to)).toMatchObject([
      {
        offset: '0',
        key: 'k',
        value: '\uFEFFmarked',
        headers: expect.arrayContaining([['Content-Type', 'text/plain']]),
      },
      { offset: '1', key: '', value: '' },
      { offset: '4611686018427387905', valueBase64: '/wA=' },
    ]);
    expect(await pull()).toMatchObject({ status: 'done', records: 0 });
    levels.append(record(0));
    expect((await pull()).products).toMatchObject([
      { records: 1, position: '4611686018427387907' },
    ]);
  });

  test('delivers a record of 64 MiB', async () => {
    const value = Buffer.alloc(64 * 1024 * 1024, 'quad "é"\n ');
    await fixture.topic([{ key: 'big', value }], { producer: await fixture.producer() });
    const { pull, to } = await fixture.analyst();
    expect(await pull()).toMatchObject({ status: 'done', records: 1 });
    const [line] = recordsIn(to);
    expect(sha256(line.value ?? Buffer.from(line.valueBase64, 'base64'))).toBe(sha256(value));
  });

  test('signs for who, from whom, what and why', async () => {
    await fixture.files([{ name: 'a:b.csv', content: 'abc' }], { name: 'Maps' });
    const { pull, app, to, profile } = await fixture.analyst();
    const report = await pull({ purpose: 'Flood study' });
    expect((await receiptPage(app, { destination: to })).rows).toMatchObject([
      {
        kind: 'file',
        originalName: 'a:b.csv',
        path: 'River Gauges/maps/a_b.csv',
        size: 3,
        sha256: sha256('abc'),
        firstOffset: '0',
        purpose: 'Flood study',
        product: 'Maps',
        signerSha256: sha256(new X509Certificate(fixture.identity.chain[0]).raw),
        producerSha256: expect.stringMatching(/^\w{64}$/),
      },
    ]);
    expect(await pullHistory(profile)).toEqual([report]);
    expect((await listProducts(profile, never)).products).toMatchObject([
      { name: 'Maps', lastPull: { files: 1, destination: to } },
    ]);
  });

  test('a dry run and a preview write nothing and move nothing', async () => {
    const levels = await fixture.topic(2);
    const { pull, to, profile } = await fixture.analyst();
    expect(await pull({ dryRun: true })).toMatchObject({ records: 2 });
    await expect(fs.stat(to)).rejects.toThrow('ENOENT');
    await pull();
    for (const value of [
      '{"a":1}',
      '<a:s> <a:p> "o" .\n',
      Buffer.from([0, 0xff]),
      '€'.repeat(9000),
    ])
      levels.append({ value });
    const { items } = await previewProduct(profile, { product: 'levels', destination: to }, never);
    expect(items).toMatchObject([
      { offset: '2', format: 'json' },
      { format: 'n-quads' },
      { format: 'hex', content: '00 ff' },
      { format: 'text', content: '€'.repeat(5461), truncated: true },
    ]);
    expect(await pull({ dryRun: true })).toMatchObject({ records: 4 });
    expect(await pull()).toMatchObject({ records: 4 });
  });

  test('previews the start of a large file without receiving the rest', async () => {
    await fixture.files([file(0), { name: 'large.bin', content: { size: 5e9 } }, file(2)], {
      producer: await fixture.producer('Patient', { idleTimeoutMs: 60_000 }),
    });
    const { profile } = await fixture.analyst();
    expect((await previewProduct(profile, { product: 'maps' }, never)).items).toMatchObject([
      { name: 'map-0.csv', content: 'content 0', truncated: false },
      { name: 'large.bin', size: 5e9, format: 'hex', truncated: true },
    ]);
  });

  test('a preview that meets a blocked offset says so', async () => {
    (await fixture.topic(3)).injectFault({ kind: 'block', at: 1n });
    const { profile } = await fixture.analyst();
    expect((await previewProduct(profile, { product: 'levels' }, never)).items).toMatchObject([
      { offset: '0', format: 'text' },
      { offset: '1', format: 'warning' },
    ]);
  });

  test('--from starts elsewhere and is recorded, unless nothing is there', async () => {
    await fixture.topic(5);
    const { pull, to } = await fixture.analyst();
    expect(await pull({ from: '99' })).toMatchObject({ status: 'incomplete', records: 0 });
    expect(deliveredIn(to)).toEqual([]);
    expect((await pull({ from: '3' })).products).toMatchObject([
      { records: 2, notices: [{ kind: 'moved' }] },
    ]);
    await pull({ from: '3' });
    expect(offsetsIn(to)).toEqual([3, 4, 3, 4]);
  });

  test('says what it waits for, and the wait can be shortened', async () => {
    await fixture.topic(1, {
      producer: await fixture.producer('Slow', { idleTimeoutMs: 600_000 }),
    });
    const { pull } = await fixture.analyst();
    const seen = new Set();
    const onProgress = ({ products }) => seen.add(products[0]?.activity.kind);
    expect(await pull({ waitSeconds: 2 }, { onProgress })).toMatchObject({
      status: 'done',
      records: 1,
    });
    expect(seen).toContain('listening');
  });

  test('a cancelled pull keeps what had arrived', async () => {
    (await fixture.topic(4)).injectFault({ kind: 'silence', at: 2n });
    const { pull, to } = await fixture.analyst();
    const stop = new AbortController();
    const onProgress = ({ products }) => products[0]?.records === 2 && stop.abort();
    expect(await pull({}, { signal: stop.signal, onProgress })).toMatchObject({
      status: 'cancelled',
      records: 2,
    });
    await pull();
    expect(offsetsIn(to)).toEqual([0, 1, 2, 3]);
  });

  test('a second pull of the same product into the same folder is told to stop', async () => {
    let resume;
    const levels = await fixture.topic(2);
    levels.injectFault({
      kind: 'silence',
      at: 1n,
      until: new Promise((resolve) => (resume = resolve)),
    });
    const { pull, to } = await fixture.analyst();
    const first = pull();
    await expect.poll(() => levels.producer.calls.length).toBe(1);
    expect((await pull()).products).toMatchObject([
      { outcome: 'failed', failure: { code: 'pull.busy' } },
    ]);
    resume();
    await first;
    expect(offsetsIn(to)).toEqual([0, 1]);
  });

  test('a vanished grant is reported, and stops nothing else', async () => {
    const levels = await fixture.topic(1);
    const rain = await fixture.topic(1, { topic: 'rain', producer: levels.producer });
    const { pull } = await fixture.analyst();
    await pull();
    fixture.org.management.grants.delete(rain.grant);
    levels.append(record(1));
    expect(await pull()).toMatchObject({
      status: 'incomplete',
      records: 1,
      problems: [{ code: 'product.withdrawn' }],
    });
    expect(await pull()).toMatchObject({ status: 'done' });
  });

  test('a vanished grant can be dismissed, and carries on if it comes back', async () => {
    const levels = await fixture.topic(1);
    await fixture.topic(1, { topic: 'rain', producer: levels.producer });
    const { profile, pull, to } = await fixture.analyst();
    await pull();
    const { grants } = fixture.org.management;
    const granted = [...grants];
    grants.clear();
    const [first, second] = (await listProducts(profile, never)).withdrawn;
    await dismissWithdrawn(profile, first.id);
    expect(await listProducts(profile, never)).toMatchObject({
      withdrawn: [second],
      problems: [second.problem],
    });
    for (const grant of granted) grants.add(grant);
    expect(await pull()).toMatchObject({ status: 'done', records: 0 });
    expect(offsetsIn(to)).toEqual([0, 0]);
  });
});

describe('faults', () => {
  test('whatever transient faults a producer has, everything arrives once', async () => {
    const plays = fc.uniqueArray(
      fc.record({
        kind: fc.constantFrom('end', 'drop-link', 'fail'),
        at: fc.bigInt(1n, 7n),
        afterChunks: fc.nat(1),
      }),
      { maxLength: 3, selector: ({ at }) => at },
    );
    await fc.assert(
      fc.asyncProperty(plays, async (chosen) => {
        fixture.org.management.grants.clear();
        const levels = await fixture.topic(8);
        const maps = await fixture.files(range(0, 8).map(file), {
          producer: await fixture.producer('Maps', { chunkSize: 4 }),
        });
        for (const play of chosen) {
          levels.injectFault({ ...play, afterChunks: 0, times: 1 });
          maps.injectFault({ ...play, times: 1 });
        }
        const { pull, to, verify } = await fixture.analyst();
        expect((await pull()).status).toBe('done');
        expect(offsetsIn(to)).toEqual(range(0, 8));
        expect(await verify()).toMatchObject({ ok: true, files: 8, records: 8 });
      }),
      { seed: 3, numRuns: 4 },
    );
  });

  test('a stream that ends with OK before its end is reopened', async () => {
    (await fixture.topic(4)).injectFault({ kind: 'end', at: 2n });
    expect(await (await fixture.analyst()).pull()).toMatchObject({ status: 'done', records: 4 });
  });

  test("a producer's warning is recorded once, and the rest arrives", async () => {
    await fixture.files([file(0), { warning: 'VALIDATION', details: 'No such file' }, file(2)]);
    const { pull, verify } = await fixture.analyst();
    const notices = [
      { kind: 'warning', offset: '1', message: expect.stringContaining('No such file') },
    ];
    expect(await pull()).toMatchObject({ status: 'incomplete', files: 2, products: [{ notices }] });
    expect(await verify()).toMatchObject({ ok: true, notices });
    expect(await pull()).toMatchObject({ status: 'done' });
  });

  test('a wrong checksum is retried, then blocks until that offset is skipped', async () => {
    const maps = await fixture.files([file(0), { ...file(1), offset: 5n }, file(2)]);
    maps.injectFault({ kind: 'wrong-checksum', at: 0n });
    maps.injectFault({ kind: 'wrong-checksum', at: 5n, times: Infinity });
    const { pull, to, verify } = await fixture.analyst();
    const blocked = {
      outcome: 'blocked',
      blockedAt: '5',
      position: '1',
      failure: { code: 'pull.checksum' },
    };
    expect(await pull({ skip: '6' })).toMatchObject({ status: 'incomplete', products: [blocked] });
    expect(deliveredIn(to)).toEqual(['River Gauges/maps/map-0.csv']);
    expect(await pull({ skip: '5' })).toMatchObject({ status: 'incomplete', files: 1 });
    expect(await verify()).toMatchObject({
      ok: true,
      files: 2,
      notices: [{ kind: 'skipped', offset: '5' }],
    });
  });

  test('a blocked record stops its own product only, and a valid one is never skipped', async () => {
    const levels = await fixture.topic(3);
    levels.injectFault({ kind: 'block', at: 0n });
    await fixture.topic(3, { topic: 'rain', producer: levels.producer });
    const { pull } = await fixture.analyst();
    expect((await pull({ skip: '1' })).products).toMatchObject([
      { outcome: 'blocked', blockedAt: '0' },
      { outcome: 'caught-up', records: 3 },
    ]);
    expect(await pull({ products: ['levels'], skip: '0' })).toMatchObject({ records: 2 });
  });

  test('a full disk stops the pull with the position unmoved', async () => {
    await fixture.files(range(0, 3).map(file));
    const { pull, to, verify } = await fixture.analyst();
    vi.spyOn(fs, 'open').mockRejectedValue(errorOf('ENOSPC'));
    expect((await pull()).products).toMatchObject([
      { outcome: 'failed', position: '0', files: 0, failure: { code: 'destination.full' } },
    ]);
    expect(deliveredIn(to)).toEqual([]);
    vi.restoreAllMocks();
    await pull();
    expect(await verify()).toMatchObject({ ok: true, files: 3 });
  });

  test('a pull that was taken over during a fault does not take the product back', async () => {
    await fixture.topic(3);
    const { pull, to } = await fixture.analyst();
    const product = await (
      await consumerOf(fixture.org.profile, fixture.identity)
    ).product('levels');
    vi.spyOn(FolderStore.prototype, 'create').mockImplementationOnce(async () => {
      const rival = await writerOf(new StoreDestination(new FolderStore(to)), product);
      await rival.record('from the other machine');
      await rival.end();
      throw new Failure('destination.unavailable', 'The upload is gone.');
    });
    expect((await pull()).products).toMatchObject([{ failure: { code: 'destination.overtaken' } }]);
    expect(offsetsIn(to)).toEqual([0]);
  });

  test("a store's caveat goes on record, and fails nothing", async () => {
    await fixture.topic(1);
    FolderStore.prototype.caveat = async () => ({ message: 'Run one pull at a time.' });
    onTestFinished(() => void delete FolderStore.prototype.caveat);
    const notices = [{ kind: 'unguarded', message: 'Run one pull at a time.' }];
    expect(await (await fixture.analyst()).pull()).toMatchObject({
      status: 'done',
      products: [{ notices }],
    });
  });

  test('--from is not applied again when a fault follows its commit', async () => {
    await fixture.topic(3);
    const { pull, to } = await fixture.analyst();
    await pull();
    vi.spyOn(fs, 'rename').mockImplementation(async (from, target) => {
      if (!target.endsWith('.jsonl')) return rename(from, target);
      vi.restoreAllMocks();
      throw errorOf('EIO');
    });
    expect(await pull({ from: '1' })).toMatchObject({ status: 'done', records: 2 });
    expect(offsetsIn(to)).toEqual([0, 1, 2, 1, 2]);
  });

  test('labels that withhold everything are reported for a product that is named', async () => {
    const attributes = ['FRA', 'GBR'].map((value) => ({ name: 'nationality', value }));
    const { grant } = await fixture.topic(1, { topic: 'at another producer', attributes });
    await fixture.topic(1);
    const { pull } = await fixture.analyst();
    expect(await pull({ products: ['levels'] })).toMatchObject({
      status: 'incomplete',
      records: 0,
      problems: [{ code: 'management.labels-conflict' }],
    });
    // A problem that affects only the other product is not reported.
    Object.assign(grant, { attributes: [], type: 'queue' });
    expect(await pull({ products: ['levels'] })).toMatchObject({ status: 'done', records: 1 });
  });

  test.each(['open', 'link', 'rename'])('a transient fault in %s is retried', async (step) => {
    await fixture.topic(3);
    const { pull, to, verify } = await fixture.analyst();
    const original = fs[step];
    let faults = 1;
    vi.spyOn(fs, step).mockImplementation((path, ...rest) =>
      path.includes(join('.lanyard', 'products')) && faults-- > 0
        ? Promise.reject(errorOf('EIO'))
        : original(path, ...rest),
    );
    expect(await pull()).toMatchObject({ status: 'done', records: 3 });
    expect([faults < 1, offsetsIn(to), (await verify()).ok]).toEqual([true, [0, 1, 2], true]);
  });
});
