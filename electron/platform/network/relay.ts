import { randomUUID, timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage } from 'node:http';
import { type Duplex, pipeline } from 'node:stream';
import { Failure } from '../../../shared/failure.ts';
import type { Dialler } from './dialler.ts';
import { proxyHeaders, withLogin } from './proxy.ts';

/** The updater has no timeout of its own, and would wait for ever on a stalled feed. */
const IDLE_TIMEOUT_MS = 5 * 60_000;
const LOG_IN = '407 Proxy Authentication Required\r\nproxy-authenticate: Basic realm="Lanyard"';

interface Relay {
  /** Includes credentials, so other local users cannot use the upstream proxy's login via it. */
  address: URL;
  close: () => void;
}

/**
 * Starts a loopback proxy that opens its tunnels with `dialler`, for a client that makes its own
 * connections. That client sees only that a tunnel failed; `onFailure` receives the cause.
 */
export async function startRelay(
  dialler: Dialler,
  onFailure: (hostname: string, failure: Failure) => void,
): Promise<Relay> {
  const closing = new AbortController();
  const server = createServer((_, reply) => reply.writeHead(403).end());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const bound = server.address();
  if (!bound || typeof bound === 'string') throw new Failure('unexpected', 'A relay has no port.');
  const address = withLogin(new URL(`http://127.0.0.1:${bound.port}`), 'lanyard', randomUUID());
  const clients = new Set<Duplex>();

  async function tunnel(request: IncomingMessage, client: Duplex): Promise<void> {
    const refuse = (head: string) => void client.resume().end(`HTTP/1.1 ${head}\r\n\r\n`);
    const target = URL.parse(`https://${request.url ?? ''}`);
    if (!target || !hasLogin(request, address)) {
      refuse(target ? LOG_IN : '400 Bad Request');
      return;
    }
    try {
      const endpoint = { host: target.hostname, port: Number(target.port || 443), secure: false };
      const upstream = await dialler.connect(endpoint, closing.signal);
      upstream.setTimeout(IDLE_TIMEOUT_MS, () => upstream.destroy());
      client.write('HTTP/1.1 200 OK\r\n\r\n');
      pipeline(client, upstream, client, () => undefined);
    } catch (error) {
      onFailure(target.hostname, Failure.from(error));
      refuse('502 Bad Gateway');
    }
  }

  server.on('connect', (request, client) => {
    clients.add(client);
    client.on('error', () => client.destroy()).on('close', () => clients.delete(client));
    void tunnel(request, client);
  });

  return {
    address,
    close() {
      closing.abort();
      server.close().closeAllConnections();
      for (const client of clients) client.destroy();
    },
  };
}

function hasLogin({ headers }: IncomingMessage, relay: URL): boolean {
  const given = Buffer.from(headers['proxy-authorization'] ?? '');
  const wanted = Buffer.from(proxyHeaders(relay)['proxy-authorization'] ?? '');
  return given.length === wanted.length && timingSafeEqual(given, wanted);
}
