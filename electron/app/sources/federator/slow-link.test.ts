import { connect, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { listen } from '../../../../demo/listen.ts';
import { consumerOf } from '../../../../e2e/support/federator.ts';
import { pullFixture } from '../../../../e2e/support/pulls.ts';

const SIZE = 1_000_000;
const PING_BYTES = 17;
const STEPS_A_SECOND = 10;
const fixture = pullFixture();

/**
 * A relay that queues the producer's bytes, pings included. Only the HTTP/2 handshake gets through
 * before `carry` is called.
 */
async function queueingRelayTo(port) {
  let room = 1000;
  const relay = { queue: Buffer.alloc(0), client: undefined, server: undefined, carry };
  function carry(more) {
    room += more;
    const bytes = relay.queue.subarray(0, room);
    relay.queue = relay.queue.subarray(bytes.length);
    room -= bytes.length;
    relay.client.write(bytes);
  }
  const listener = await listen(
    createServer({ noDelay: true }, (client) => {
      const server = connect({ port, host: '127.0.0.1', noDelay: true });
      Object.assign(relay, { client, server });
      client.on('close', () => server.destroy()).on('data', (data) => server.write(data));
      server.on('error', () => undefined);
      server.on('data', (data) => {
        relay.queue = Buffer.concat([relay.queue, data]);
        carry(0);
      });
    }),
  );
  onTestFinished(listener.close);
  return Object.assign(relay, { port: listener.port });
}

/**
 * Starts reading a file whose last chunk waits for `finish()`. `pass` advances both ends' timers.
 */
async function slowReading() {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  onTestFinished(() => void vi.useRealTimers());
  const producer = await fixture.producer('Distant', { tls: false });
  const maps = await fixture.files([{ name: 'map', content: { size: SIZE } }], { producer });
  let finish;
  maps.injectFault({
    kind: 'silence',
    afterChunks: 1,
    until: new Promise((done) => (finish = done)),
  });
  const relay = await queueingRelayTo(producer.port);
  producer.port = relay.port;
  const reading = (await consumerOf(fixture.org.profile, fixture.identity)).read('maps');
  await expect.poll(() => relay.queue.length).toBeGreaterThan(SIZE / 2);

  async function pass(seconds, bytesASecond) {
    for (let step = 0; step < seconds * STEPS_A_SECOND; step++) {
      relay.carry(bytesASecond / STEPS_A_SECOND);
      await sleep(1);
      await vi.advanceTimersByTimeAsync(1000 / STEPS_A_SECOND);
    }
  }
  return { relay, reading, pass, finish };
}

test("a file arrives though the producer's pings wait behind it, and silence costs no calls", async () => {
  const { relay, reading, pass, finish } = await slowReading();
  await pass(25, 10_000);
  expect(relay.server.destroyed).toBe(false);

  await pass(5, Infinity);
  const sent = relay.client.bytesRead;
  await pass(30, Infinity);
  expect(relay.client.bytesRead - sent).toBeLessThanOrEqual(3 * PING_BYTES);
  finish();
  expect(await reading).toMatchObject({ files: [{ size: SIZE }], failure: undefined });
});

test('both ends give up on a link that dies while data flows', async () => {
  const { relay, reading, pass } = await slowReading();
  await pass(5, 10_000);
  await pass(15, 0);
  expect([relay.server.destroyed, relay.client.destroyed]).toEqual([true, false]);
  await pass(15, 0);
  expect((await reading).failure).toMatchObject({ code: 'producer.interrupted' });
});
