import { once } from 'node:events';
import { createServer, type Server } from 'node:net';

// Below the ephemeral range, so the OS cannot assign one of these ports to another listener while a
// server is starting.
const FIRST = 20_000;
const LAST = 32_000;

let next = FIRST;

async function listenOn(port: number): Promise<Server | undefined> {
  const server = createServer().listen(port, '127.0.0.1');
  return once(server, 'listening').then(
    () => server,
    () => undefined,
  );
}

/**
 * Returns a free loopback port that no other running test will get. This process reserves it by
 * listening on the port below until it exits.
 */
export async function freePort(): Promise<number> {
  while (next < LAST) {
    const port = next + 1;
    next += 2;
    const claim = await listenOn(port - 1);
    const probe = claim?.unref() && (await listenOn(port));
    if (!probe) continue;
    await once(probe.close(), 'close');
    return port;
  }
  throw new Error(`No port is free between ${FIRST} and ${LAST}.`);
}
