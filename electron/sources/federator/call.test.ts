import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { collectEvents } from '../../../e2e/support/federator.ts';
import {
  frameHeader,
  GRPC_HEADERS,
  record,
  scriptedProducer,
} from '../../../e2e/support/scripted-producer.ts';

const MIB = 2 ** 20;

/** Sends these bytes, and then the status if one is given. */
const sending = (bytes, status?) =>
  scriptedProducer((stream) => {
    stream.respond(GRPC_HEADERS, { waitForTrailers: true });
    stream.on('wantTrailers', () => stream.sendTrailers({ 'grpc-status': status }));
    if (status === undefined) stream.write(bytes);
    else stream.end(bytes);
  });

async function nextRecords(reading) {
  for (;;) {
    const { value } = await reading.next();
    if (value.kind === 'records') return value.records;
  }
}

test('the window is 1 MiB, and widens to 16 MiB only for a reader that asks for more', async () => {
  const { session, read, pinged } = await sending(record(MIB));
  const reading = read();
  await nextRecords(reading);
  await pinged();
  expect(session.remoteSettings.initialWindowSize).toBe(MIB);
  expect(session.state.remoteWindowSize).toBeGreaterThan(14 * MIB);
  reading.next().catch(() => undefined);
  await expect.poll(() => session.remoteSettings.initialWindowSize).toBe(16 * MIB);
});

test('a message over 256 MiB is refused by its length alone, after those before it', async () => {
  const { read } = await sending(Buffer.concat([record(1), frameHeader(256 * MIB + 1)]));
  expect(await collectEvents(read())).toMatchObject({
    records: { length: 1 },
    failure: { code: 'producer.record-too-large', handling: 'skip' },
  });
});

test.each([
  ['a flag that gRPC lacks', Buffer.from([7, 0, 0, 0, 0]), 0, 'producer.garbled'],
  ['OK within a message', record(10).subarray(0, 9), 0, 'producer.interrupted'],
  ['OK within a header', record(10).subarray(0, 2), 0, 'producer.interrupted'],
  ['a failure within a message', record(10).subarray(0, 9), 2, 'producer.interrupted'],
])('%s is no clean end, and no reason to skip', async (_, bytes, status, code) => {
  const { read } = await sending(Buffer.concat([record(1), bytes]), status);
  expect(await collectEvents(read())).toMatchObject({ records: { length: 1 }, failure: { code } });
});

test.each([
  ['a failure', 'producer.blocked', (stream) => stream.end()],
  ['a reset', 'gateway.timeout', (stream) => stream.close(2)],
])('records that wait unread still arrive after %s', async (_, code, end) => {
  const { read, flushed } = await scriptedProducer((stream) => {
    stream.respond({ ...GRPC_HEADERS, server: 'envoy' }, { waitForTrailers: true });
    stream.on('wantTrailers', () => stream.sendTrailers({ 'grpc-status': 2 }));
    stream.write(Buffer.concat(Array(14).fill(record(MIB))), () => end(stream));
  });
  let batches = 0;
  const { records, failure } = await collectEvents(
    read(),
    ({ kind }) => kind === 'records' && ++batches === 2 && flushed(),
  );
  expect([records.length, failure.code]).toEqual([14, code]);
});

test('a message that arrives slowly is reported as partial, and silence is not', async () => {
  const bytes = record(1000);
  let call;
  const { read } = await scriptedProducer((stream) => (call = stream).respond(GRPC_HEADERS));
  const reading = read();
  const first = reading.next();
  expect(await Promise.race([first, sleep(250, 'silent')])).toBe('silent');
  await expect.poll(() => call).toBeDefined();
  call.write(bytes.subarray(0, 500));
  expect((await first).value).toEqual({ kind: 'partial' });
  const second = reading.next();
  expect(await Promise.race([second, sleep(250, 'silent')])).toBe('silent');
  call.write(bytes.subarray(500));
  expect((await second).value.records).toHaveLength(1);
});

test('the start of a message that comes with the one before is reported too', async () => {
  const { read } = await sending(Buffer.concat([record(1), record(10).subarray(0, 9)]));
  const reading = read();
  await nextRecords(reading);
  expect((await reading.next()).value).toEqual({ kind: 'partial' });
}, 10_000);

describe('the memory budget', () => {
  /** A call that reserves the whole budget for a message that never arrives. */
  async function hog() {
    const producer = await sending(frameHeader(128 * MIB));
    collectEvents(producer.read());
    await expect.poll(() => producer.session.remoteSettings.initialWindowSize).toBe(16 * MIB);
    return producer;
  }

  test('holds a large message back, and no small one, until its holder is cancelled', async () => {
    const holder = await hog();
    const { read, session } = await sending(Buffer.concat([record(1), record(5 * MIB)]), 0);
    const reading = read();
    expect(await nextRecords(reading)).toHaveLength(1);
    expect((await reading.next()).value).toEqual({ kind: 'partial' });
    expect((await reading.next()).value).toEqual({ kind: 'partial' });
    expect(session.remoteSettings.initialWindowSize).toBe(MIB);
    holder.cancel();
    expect((await nextRecords(reading))[0].value).toHaveLength(5 * MIB);
  });

  test('is given back by a call whose connection is lost', async () => {
    const holder = await hog();
    const reading = collectEvents((await sending(record(5 * MIB), 0)).read());
    holder.session.destroy();
    expect(await reading).toMatchObject({ records: { length: 1 }, failure: undefined });
  });

  test('is held until the consumer asks for the next event', async () => {
    const first = (await sending(record(5 * MIB))).read();
    await nextRecords(first);
    const { read, session } = await sending(frameHeader(128 * MIB));
    const second = read();
    expect((await second.next()).value).toEqual({ kind: 'partial' });
    collectEvents(second);
    expect(session.remoteSettings.initialWindowSize).toBe(MIB);
    collectEvents(first);
    await expect.poll(() => session.remoteSettings.initialWindowSize).toBe(16 * MIB);
  });
});
