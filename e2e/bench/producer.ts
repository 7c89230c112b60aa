import { EventEmitter } from 'node:events';
import { createSecureServer, type ServerHttp2Stream } from 'node:http2';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Authority } from '../../demo/authority.ts';
import { listen } from '../../demo/listen.ts';
import { mutualTls } from '../../demo/tls.ts';
import { contract, type Topic } from './topics.ts';

const TopicRequest = contract.lookupType('TopicRequest');
const GRPC_PREFIX_BYTES = 5;

/**
 * A minimal producer: it streams pre-encoded topics over HTTP/2 and mutual TLS, and ends each call
 * soon after the last message. `calls` emits "call" for each new call.
 */
export async function startProducer(authority: Authority) {
  const topics = new Map<string, Topic>();
  const calls = new EventEmitter();
  // Lanyard treats a call that ends immediately as a fault.
  const settings = { idleMs: 60 };

  async function answer(stream: ServerHttp2Stream): Promise<void> {
    calls.emit('call');
    const body = await buffer(stream.iterator({ destroyOnReturn: false }));
    // A request for files has the same two fields.
    const request = TopicRequest.toObject(TopicRequest.decode(body.subarray(GRPC_PREFIX_BYTES)));
    const pieces = topics.get(String(request.Topic))?.from(Number(request.Offset ?? 0)) ?? [];
    stream.respond({ 'content-type': 'application/grpc' }, { waitForTrailers: true });
    stream.on('wantTrailers', () => stream.sendTrailers({ 'grpc-status': '0' }));
    await pipeline(Readable.from(pieces), stream, { end: false });
    await sleep(settings.idleMs);
    stream.end();
  }

  const server = createSecureServer({ ...mutualTls({ authority }), maxSessionMemory: 1000 });
  server.on('stream', (stream) => {
    // A consumer may disconnect early. If that loses data, the check of its output fails.
    answer(stream.on('error', () => undefined)).catch(() => stream.destroy());
  });
  return { ...(await listen(server)), topics, calls, settings };
}
