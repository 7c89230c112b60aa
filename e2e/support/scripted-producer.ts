import { once } from 'node:events';
import { createServer } from 'node:http2';
import { onTestFinished } from 'vitest';
import { listen } from '../../demo/listen.ts';
import { Dialler } from '../../electron/platform/network/dialler.ts';
import { openLink } from '../../electron/sources/federator/link.ts';
import { encodeText } from '../../electron/sources/federator/protobuf.ts';
import { readProduct } from '../../electron/sources/federator/read.ts';
import { TokenCache } from '../../electron/sources/federator/tokens.ts';

export const GRPC_HEADERS = { ':status': 200, 'content-type': 'application/grpc' };

export function frameHeader(length) {
  const header = Buffer.alloc(5);
  header.writeUInt32BE(length, 1);
  return header;
}

/** A record with a value of this size, framed. */
export function record(size) {
  const message = encodeText(1, 'x'.repeat(size));
  return Buffer.concat([frameHeader(message.length), message]);
}

/** A bare HTTP/2 server that passes each call to `answer(stream, path)`, and a link to it. */
export async function scriptedProducer(answer?) {
  const server = createServer({ maxSessionMemory: 1000 });
  const tokens = [];
  const streams = [];
  server.on('stream', (stream, headers) => {
    tokens.push(headers.authorization);
    streams.push(stream.on('error', () => undefined).resume());
    answer(stream, headers[':path']);
  });
  const { port, close } = await listen(server);
  const cancel = new AbortController();
  const producer = { name: 'Rivers', host: '127.0.0.1', port, address: `127.0.0.1:${port}` };
  const [[session], link] = await Promise.all([
    once(server, 'session'),
    openLink(new Dialler({ trust: [] }), producer, cancel.signal),
  ]);
  session.on('error', () => undefined);
  onTestFinished(() => (cancel.abort(), link.close(), close()));

  let issued = 0;
  const cache = new TokenCache(async () => ({ value: `token-${++issued}`, lifetimeMs: 600_000 }));
  /** Resolves once everything that the server has sent has reached the client. */
  const pinged = () => new Promise((resolve) => session.ping(resolve));
  return {
    session,
    tokens,
    pinged,
    cancel: () => cancel.abort(),
    /** Resolves when the first call has ended, and all of it has reached the client. */
    async flushed() {
      if (!streams[0].destroyed) await new Promise((resolve) => streams[0].on('close', resolve));
      await pinged();
    },
    read({ kind = 'records' } = {}) {
      // The link is plaintext, but `secure` selects the error messages for a TLS producer.
      const listing = {
        producer: { ...producer, secure: true },
        product: { name: 'Levels', topic: 't', kind },
      };
      return readProduct(link, listing, 0n, cache, cancel.signal);
    },
  };
}
