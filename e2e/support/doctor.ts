import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { onTestFinished, vi } from 'vitest';
import { listen } from '../../demo/listen.ts';
import { checkConnections } from '../../electron/app/doctor/check.ts';
import { never } from './federator.ts';

export const check = (profile, options = {}) =>
  checkConnections(profile, { signal: never, ...options });

/** A report's first cause, as `[stage, failure code, responsible party]`. */
export const causeOf = ({ cause }) => cause && [cause.stage, cause.failure.code, cause.fixer];

/** Listens on loopback until the test ends, and returns the port. */
export async function serve(server) {
  const { port, close } = await listen(server);
  onTestFinished(close);
  return port;
}

export async function closedPort() {
  const { port, close } = await listen(createServer());
  await close();
  return port;
}

/** Clears every proxy environment variable and sets these, until the test ends. */
export function proxyVariables(variables = {}) {
  for (const name of Object.keys(process.env)) if (/_proxy$/i.test(name)) vi.stubEnv(name, '');
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());
}

/**
 * A proxy that awaits `admit`, then tunnels to loopback. If `admit` returns a status line (with any
 * headers), the proxy replies with that instead.
 */
export async function startProxy(admit = (_request) => undefined) {
  const server = createServer().on('connect', async (request, socket) => {
    const refusal = await admit(request);
    if (refusal) return void socket.end(`HTTP/1.1 ${refusal}\r\n\r\n`);
    const upstream = connect(Number(request.url.split(':').at(-1)), '127.0.0.1');
    upstream.on('error', () => socket.destroy());
    socket.on('close', () => upstream.destroy());
    await once(upstream, 'connect');
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    socket.pipe(upstream).pipe(socket);
  });
  return new URL(`http://127.0.0.1:${await serve(server)}`);
}
