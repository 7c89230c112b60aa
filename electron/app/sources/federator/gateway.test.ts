import { createServer as createHttpServer } from 'node:http';
import { createServer as createHttpsServer } from 'node:https';
import { createServer as createTlsServer } from 'node:tls';
import { describe, expect, onTestFinished, test } from 'vitest';
import { listen } from '../../../../demo/listen.ts';
import { serverTls } from '../../../../demo/tls.ts';
import { consumerOf } from '../../../../e2e/support/federator.ts';
import { startGateway } from '../../../../e2e/support/gateway.ts';
import { pullFixture } from '../../../../e2e/support/pulls.ts';

const fixture = pullFixture();

async function behindGateway(settings, records = 3) {
  const topic = await fixture.topic(records);
  const gateway = await startGateway(fixture.org, topic.producer, settings);
  const { read } = await consumerOf(fixture.org.profile, fixture.identity);
  return { topic, gateway, read: (each) => read('levels', 0n, each) };
}

/** Calls `act` when the first records have come, and keeps the call open. */
async function interrupted(settings, act) {
  const { topic, gateway, read } = await behindGateway(settings);
  topic.injectFault({ kind: 'silence', at: 2n });
  const acts = [() => act({ topic, gateway })];
  return read(({ kind }) => kind === 'records' && acts.pop()?.());
}

test('a gateway that passes everything on changes nothing', async () => {
  const { read } = await behindGateway();
  expect(await read()).toMatchObject({ records: { length: 3 }, failure: undefined });
});

describe('a call that is cut', () => {
  test.each([
    ['envoy', /^A gateway \(envoy\) in front of River Gauges cut the call/],
    [null, /^Something in front of River Gauges, probably a gateway, cut the call/],
  ])('after its data, by a gateway that calls itself %s', async (server, words) => {
    const { topic, read } = await behindGateway({ server, timeoutMs: 1000 });
    topic.producer.settings.idleTimeoutMs = 600_000;
    const { records, failure } = await read();
    expect(records).toHaveLength(3);
    expect(failure).toMatchObject({ code: 'gateway.timeout', handling: 'retry' });
    expect(failure.message).toMatch(words);
  });

  test.each(['timeoutMs', 'idleTimeoutMs'])('before any data, by %s', async (limit) => {
    const { topic, read } = await behindGateway({ [limit]: 100 }, 0);
    topic.producer.settings.idleTimeoutMs = 600_000;
    const { failure } = await read();
    expect(failure).toMatchObject({ code: 'gateway.timeout' });
    expect(failure.next).toContain('idle_timeout');
  });

  test('without its trailers is not taken for a clean end', async () => {
    const { read } = await behindGateway({ stripTrailers: true });
    const { records, failure } = await read();
    expect([records.length, failure.code]).toEqual([3, 'gateway.timeout']);
    expect(failure.next).toContain('trailers');
  });

  test('by a gateway that retires its connection names the gateway', async () => {
    const { failure } = await interrupted({}, async ({ gateway }) => {
      const [session] = gateway.sessions;
      session.goaway();
      await new Promise((resolve) => session.ping(resolve));
      gateway.dropConnections();
    });
    expect(failure).toMatchObject({ code: 'gateway.timeout' });
  });

  test('by a lost connection is not blamed on the gateway', async () => {
    const { failure } = await interrupted({}, ({ gateway }) => gateway.dropConnections());
    expect(failure).toMatchObject({ code: 'producer.interrupted' });
  });
});

test.each([
  [{ kind: 'block' }, 'producer.blocked'],
  [{ kind: 'fail' }, 'producer.blocked'],
  [{ kind: 'fail', status: 'PERMISSION_DENIED' }, 'producer.no-grant'],
  [{ kind: 'fail', status: 'DEADLINE_EXCEEDED' }, 'producer.stalled'],
])("the producer's own %o is not blamed on its gateway", async (play, code) => {
  const { topic, read } = await behindGateway();
  topic.injectFault({ ...play, at: 2n });
  expect((await read()).failure.code).toBe(code);
});

test('a gateway whose producer is down says so', async () => {
  const { topic, read } = await behindGateway();
  await topic.producer.close();
  expect((await read()).failure.code).toBe('gateway.unavailable');
});

test.each([
  ['HTTP/1.1 in plaintext', false, () => createHttpServer()],
  ['only HTTP/1.1 in ALPN', true, () => createHttpsServer(serverTls(fixture.org))],
  [
    'no ALPN',
    true,
    () => createTlsServer(serverTls(fixture.org), (socket) => socket.resume().end('HTTP/1.1 400')),
  ],
])('a server with %s is not blamed on the certificate', async (_, tls, create) => {
  const { producer } = await fixture.topic(1, {
    producer: await fixture.producer('Rivers', { tls }),
  });
  const listener = await listen(create());
  onTestFinished(listener.close);
  producer.port = listener.port;
  const { failure } = await (
    await consumerOf(fixture.org.profile, fixture.identity)
  ).read('levels');
  expect(failure, failure.details).toMatchObject({ code: 'gateway.refused', handling: 'stop' });
  expect(failure.message).toContain('HTTP/2');
});
