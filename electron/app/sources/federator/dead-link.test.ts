import { connect, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { listen } from '../../../../demo/listen.ts';
import { offsetsIn, pullFixture } from '../../../../e2e/support/pulls.ts';

const fixture = pullFixture();

/** A GOAWAY frame that lets the open streams continue. */
function goAway(code, reason) {
  const frame = Buffer.concat([Buffer.alloc(17), Buffer.from(reason)]);
  frame.writeUIntBE(frame.length - 9, 0, 3);
  frame[3] = 7;
  frame.writeUInt32BE(2 ** 31 - 1, 9);
  frame.writeUInt32BE(code, 13);
  return frame;
}

/** A relay whose first connection forwards up to `last`, sends `finalFrame`, then goes silent. */
async function relayTo(port, last, finalFrame) {
  const relay = { connections: 0, isDead: false, hungUp: false };
  const listener = await listen(
    createServer((client) => {
      const server = connect(port, '127.0.0.1').on('error', () => undefined);
      client.on('close', () => server.destroy()).pipe(server);
      if (relay.connections++ > 0) return void server.pipe(client);
      client.on('close', () => (relay.hungUp = true));
      server.on('data', (data) => {
        client.write(data);
        if (!data.includes(last)) return;
        client.unpipe(server).resume().write(finalFrame);
        server.destroy();
        relay.isDead = true;
      });
    }),
  );
  onTestFinished(listener.close);
  return Object.assign(relay, { port: listener.port });
}

test.each([
  [0, 'max_age'],
  [11, 'too_many_pings'],
])('after GOAWAY %i (%s) and a dead link, a pull carries on', async (code, reason) => {
  const producer = await fixture.producer('River Gauges', { tls: false });
  const topic = await fixture.topic(4, { producer });
  topic.injectFault({ kind: 'silence', at: 2n });
  const relay = await relayTo(producer.port, 'value 1', goAway(code, reason));
  producer.port = relay.port;
  const { pull, to } = await fixture.analyst();

  // Silence is counted in ticks, so advance the timers until the pull disconnects.
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  onTestFinished(() => void vi.useRealTimers());
  const pulling = pull();
  while (!relay.hungUp) {
    await sleep(5);
    if (relay.isDead && !relay.hungUp) await vi.advanceTimersByTimeAsync(1000);
  }
  expect(await pulling).toMatchObject({ status: 'done' });
  expect([relay.isDead, offsetsIn(to)]).toEqual([true, [0, 1, 2, 3]]);
});
