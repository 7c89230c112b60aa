import { randomBytes } from 'node:crypto';
import { buffer } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { MIB } from '../../../electron/destinations/bucket/bucket.ts';
import { readWhole } from '../../../electron/destinations/layout/store.ts';
import { times } from '../../support/fault-proxy.ts';
import { range, sha256 } from '../../support/pulls.ts';

export const failing = (code) => ({ code });
export const isData = ({ method, body }) => method !== 'GET' && body.length > 100_000;
const isWrite = ({ method }) => method === 'PUT' || method === 'POST';

export function faultTests(suite, scheme, faults) {
  test('a missing bucket is named as such', async () => {
    const store = await suite.store({ address: `${scheme}://absent/x` });
    await expect(store.list('')).rejects.toMatchObject(failing('bucket.missing'));
    await expect(store.create('a', Buffer.from('a'))).rejects.toMatchObject(
      failing('bucket.missing'),
    );
  });

  test('a path too long for a bucket is refused before its receipt', async () => {
    const store = await suite.store();
    await expect(store.has('é'.repeat(512))).rejects.toMatchObject(failing('destination.invalid'));
  });

  // GCS has no limit on the number of parts, so its part size never grows.
  const maxBytes = { s3: 5e12, azure: 25e12 }[scheme];
  if (maxBytes) {
    test('a file announced as too large is refused at once, and those before it stay', async () => {
      const { direct, writer, delivered } = await suite.proxied();
      const pull = await writer();
      const announce = (size) => pull.batcher.addFile({ offset: 1n, name: 'vast', size });
      await pull.file('before');
      await (await announce(maxBytes)).abort();
      await expect(announce(maxBytes + 1)).rejects.toMatchObject({
        code: 'destination.full',
        message: expect.stringContaining(`the limit is ${maxBytes / 1e12} TB`),
      });
      await pull.end();
      expect((await writer(direct)).batcher.next).toBe(1n);
      expect(String(await delivered('before'))).toBe('before');
    });
  }

  test('each permanent fault has its own message, and leaves the position alone', async () => {
    await Promise.all(
      (
        await mapSerially(Object.entries(faults), async (fault) => [
          ...fault,
          await suite.proxied(),
        ])
      ).map(async ([code, reply, { proxy, direct, writer, delivered }]) => {
        const pull = await writer();
        await pull.file('before');
        await pull.flush();
        proxy.fault = (request) => (isWrite(request) ? reply : undefined);
        await pull.file('after');
        await expect(pull.end()).rejects.toMatchObject(failing(code));
        expect((await writer(direct)).batcher.next).toBe(1n);
        expect(await delivered('after')).toBeUndefined();
      }),
    );
  });

  test('throttling, a disconnect and a lost response at every kind of request are retried', async () => {
    const { proxy, writer, delivered, staged } = await suite.proxied();
    const content = randomBytes(suite.partBytes + 1);
    const lostResponse = (_, forward) => forward().then(() => 'cut');
    const injections = [
      times(1, isData, () => faults['bucket.throttled']),
      times(1, isData, () => 'cut'),
      times(
        1,
        ({ method }) => method === 'GET',
        () => faults['destination.unavailable'],
      ),
      times(
        1,
        (request) =>
          isWrite(request) && `${request.url}${request.body.subarray(0, 500)}`.includes('.jws'),
        lostResponse,
      ),
      times(1, (request) => isWrite(request) && request.url.includes('small'), lostResponse),
      times(1, ({ method, url }) => method === 'DELETE' && url.includes('staging'), lostResponse),
    ];
    const untriggered = new Set(injections);
    proxy.fault = (...args) => {
      for (const inject of injections) {
        const reply = inject(...args);
        if (reply) return (untriggered.delete(inject), reply);
      }
    };
    const pull = await writer();
    await pull.file('large', content);
    await pull.file('small');
    await pull.end();
    expect(untriggered.size).toBe(0);
    expect(sha256(await delivered('large'))).toBe(sha256(content));
    expect(String(await delivered('small'))).toBe('small');
    expect(await staged()).toEqual([]);
  });

  test('data that is damaged on its way is never delivered', async () => {
    const places = await mapSerially([200_000, suite.partBytes + 1], async (size) => [
      size,
      await suite.proxied(),
    ]);
    await Promise.all(
      places.map(async ([size, { proxy, writer, delivered, staged }]) => {
        proxy.fault = (request) => void (isData(request) && (request.body[50_000] ^= 1));
        const pull = await writer();
        await pull.file('a', randomBytes(size));
        await expect(pull.end()).rejects.toMatchObject(failing('bucket.corrupted'));
        expect([await delivered('a'), await staged()]).toEqual([undefined, []]);
      }),
    );
  });

  test('an interrupted download is a transient fault', async () => {
    const { proxy, store } = await suite.proxied();
    await store.create('a', randomBytes(100_000));
    proxy.fault = async (_, forward) => ({ ...(await forward()), cutAfter: 1000 });
    await expect(readWhole(store, 'a')).rejects.toMatchObject(failing('destination.unavailable'));
  });

  test('a file in parts shows nowhere until it is finished, and the next pull clears it', async () => {
    const { proxy, direct, writer, staged, delivered } = await suite.proxied();
    let answered = false;
    proxy.fault = times(1, isData, (_, forward) => forward().finally(() => (answered = true)));
    const killed = await writer();
    const upload = await killed.batcher.addFile({ offset: 0n, name: 'a' });
    await upload.write(randomBytes(suite.partBytes + 1));
    await expect.poll(() => answered).toBe(true);
    expect(await delivered('a')).toBeUndefined();
    expect(await staged()).toHaveLength(1);
    const next = await writer(direct);
    await next.file('a');
    await next.end();
    expect([String(await delivered('a')), await staged()]).toEqual(['a', []]);
  });

  test('a writer gets no more than 32 MiB ahead of the store', async () => {
    const { proxy, store } = await suite.proxied();
    let written = 0;
    let writtenAtFirstPart;
    proxy.fault = (request) => void (isData(request) && (writtenAtFirstPart ??= written));
    const upload = store.upload('a');
    for (; written < 48; written += 8) await upload.write(Buffer.alloc(8 * MIB));
    await upload.abort();
    expect(writtenAtFirstPart).toBe(32);
  });
}

export function cancelTests(suite) {
  test('what has arrived is still stored, but a silent store is not waited for', async () => {
    const stop = new AbortController();
    const waiting = { cancel: stop.signal };
    const [healthy, silent, stalling] = await mapSerially(range(0, 3), () =>
      suite.proxied({ waiting }),
    );
    const [first, second] = [await healthy.writer(), await silent.writer()];
    await first.file('a');
    await stalling.direct.create('a', randomBytes(100_000));
    silent.proxy.fault = () => new Promise(() => stop.abort());
    stalling.proxy.fault = async (_, forward) => ({ ...(await forward()), stallAfter: 1000 });
    const download = await stalling.store.read('a');
    await second.file('a');

    // If the cancel were ignored, these would fail with timeouts instead.
    await Promise.all([
      expect(second.end()).rejects.toMatchObject(failing('cancelled')),
      expect(buffer(download)).rejects.toMatchObject(failing('cancelled')),
    ]);
    await first.end();
    expect(String(await healthy.delivered('a'))).toBe('a');
  });
}

/** Stores read their settings from the environment as they open, so they open one at a time. */
async function mapSerially(items, work) {
  const results = [];
  for (const item of items) results.push(await work(item));
  return results;
}
