import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';

/** A loopback server that serves `profile` and counts connections. */
export async function startCanaryServer(profile) {
  const server = createServer((_, reply) => reply.end(JSON.stringify(profile)));
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  const host = `127.0.0.1:${server.address().port}`;
  const url = `http://${host}/profile.json`;
  const canary = { host, url, link: `lanyard://profile?url=${encodeURIComponent(url)}`, calls: 0 };
  server.on('connection', () => canary.calls++);
  return canary;
}

export function logOf({ home }) {
  const lines = readFileSync(join(home, 'logs/lanyard.log'), 'utf8').trim().split('\n');
  return lines.map((line) => JSON.parse(line));
}

/** Sends a request as the page does, and returns its outcome. */
export function request({ window }, channel, input) {
  return window.evaluate(
    ([channel, input]) => globalThis.lanyard.request(channel, input, crypto.randomUUID()),
    [channel, input],
  );
}
