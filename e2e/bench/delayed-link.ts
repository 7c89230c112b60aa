import { connect, createServer, type Socket } from 'node:net';
import { listen, type Listener } from '../../demo/listen.ts';

/** A TCP relay on loopback that holds every byte for half the round trip, in each direction. */
export function startDelayedLink(port: number, roundTripMs: number): Promise<Listener> {
  const relay = createServer({ noDelay: true, allowHalfOpen: true }, (near) => {
    const far = connect({ host: '127.0.0.1', port, noDelay: true, allowHalfOpen: true });
    forwardDelayed(near, far, roundTripMs / 2);
    forwardDelayed(far, near, roundTripMs / 2);
  });
  return listen(relay);
}

/** It needs no back-pressure, since HTTP/2's window bounds what is in flight. */
function forwardDelayed(from: Socket, to: Socket, delayMs: number): void {
  from.on('data', (bytes) => setTimeout(() => to.write(bytes), delayMs));
  from.on('end', () => setTimeout(() => to.end(), delayMs));
  from.on('error', () => to.destroy());
}
