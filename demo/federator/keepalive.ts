import { EventEmitter } from 'node:events';
import type { ServerHttp2Session } from 'node:http2';
import type { Server } from '@grpc/grpc-js';

const PING_AFTER_MS = 10_000;
const PING_TIMEOUT_MS = 1000;
const TICK_MS = 100;

/**
 * Imitates grpc-java's keepalive, where a new call counts as a ping acknowledgement. The keepalive
 * of grpc-js would disconnect clients that a real producer keeps connected.
 */
export function keepAlive(server: Server): void {
  // grpc-js has no public API for its connections.
  const listeners: unknown = Reflect.get(server, 'http2Servers');
  const listener: unknown = listeners instanceof Map ? listeners.keys().next().value : undefined;
  if (!(listener instanceof EventEmitter))
    throw new Error('Cannot find the HTTP/2 server inside grpc-js.');
  listener.on('session', watch);
}

function watch(session: ServerHttp2Session): void {
  // Count ticks, not wall-clock time: the demo shares a machine with its client, and a stall of
  // that machine must not look like a late acknowledgement.
  let idleMs = 0;
  const resetIdle = () => (idleMs = 0);
  const timer = setInterval(() => {
    if (session.destroyed) return;
    idleMs += TICK_MS;
    if (idleMs === PING_AFTER_MS) session.ping(resetIdle);
    if (idleMs === PING_AFTER_MS + PING_TIMEOUT_MS) session.destroy();
  }, TICK_MS).unref();
  session.on('stream', resetIdle).on('ping', resetIdle);
  session.on('close', () => clearInterval(timer));
}
