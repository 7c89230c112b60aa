import { connect, constants, createSecureServer, createServer } from 'node:http2';
import { onTestFinished } from 'vitest';
import { listen } from '../../demo/listen.ts';
import { serverTls } from '../../demo/tls.ts';

const GRPC = { ':status': 200, 'content-type': 'application/grpc' };

/** Envoy's own error reply to a gRPC call: HTTP 200, with the gRPC status in the headers. */
export const envoyReply = (code, message = '') => ({
  headers: { ...GRPC, 'grpc-status': code, ...(message && { 'grpc-message': message }) },
});

/** nginx's own error reply: an HTML page. */
export const webPage = (status, title = '') => ({
  headers: { ':status': status, 'content-type': 'text/html' },
  body: `<html><head><title>${status} ${title}</title></head></html>`,
});

/**
 * Puts an HTTP/2 proxy in front of a demo producer, and lists the producer at the proxy's port. It
 * terminates TLS, and shows the producer a certificate of its own. `settings` may be changed later:
 *
 * - `timeoutMs` cuts each call that long after it began, like Envoy's route timeout.
 * - `idleTimeoutMs` cuts a call that has been silent that long, like its stream idle timeout.
 * - `server` is the header that it adds: 'envoy' by default, or null for none.
 * - `answer(path)` may return an `envoyReply` or a `webPage` to send, or 'hold' to send nothing.
 * - `stripTrailers` ends each call without the producer's status.
 */
export async function startGateway(org, producer, options = {}) {
  const settings = { server: 'envoy', ...options };
  const { tls } = producer.settings;
  const { key, chain } = await org.issueIdentity();
  const origin = `${tls ? 'https' : 'http'}://localhost:${producer.port}`;
  const gateway = { settings, port: 0, paths: [], cuts: 0, sessions: new Set() };

  function respond(stream, headers, more) {
    stream.respond({ ...headers, ...(settings.server && { server: settings.server }) }, more);
  }

  function answer(stream, { headers, body }) {
    respond(stream.resume(), headers, { endStream: !body });
    if (body) stream.end(body);
  }

  function forward(stream, headers) {
    const upstream = connect(origin, { ca: org.authority.root, key, cert: chain.join('\n') });
    const call = upstream.on('error', () => undefined).request(headers);
    let trailers;
    let over = false;

    function cut(message) {
      if (over || stream.closed) return;
      over = true;
      call.unpipe(stream);
      upstream.destroy();
      // Once the headers are sent, a gateway can only reset the stream.
      if (stream.headersSent) stream.close(constants.NGHTTP2_INTERNAL_ERROR);
      else answer(stream, envoyReply(14, message));
    }
    const limit = (ms, message) => ms && setTimeout(() => (gateway.cuts++, cut(message)), ms);
    const total = limit(settings.timeoutMs, 'upstream request timeout');
    const idle = limit(settings.idleTimeoutMs, 'stream timeout');

    stream.pipe(call);
    stream.on('close', () => (clearTimeout(total), clearTimeout(idle), upstream.destroy()));
    stream.on('wantTrailers', () => {
      if (!stream.closed) stream.sendTrailers(settings.stripTrailers ? {} : trailers);
    });
    call.on('error', () => undefined);
    call.on('trailers', (received) => (trailers = received));
    call.on('response', (received) => {
      if (over || stream.closed) return;
      over = 'grpc-status' in received;
      respond(stream, received, { endStream: over, waitForTrailers: !over });
      if (!over) call.on('data', () => idle?.refresh()).pipe(stream, { end: false });
    });
    call.on('close', () => {
      if (!trailers) return cut('upstream connect error or disconnect/reset before headers');
      over = true;
      stream.end();
    });
  }

  const server = tls ? createSecureServer(serverTls(org)) : createServer();
  server.on('session', (session) => {
    gateway.sessions.add(session.on('close', () => gateway.sessions.delete(session)));
  });
  server.on('stream', (stream, headers) => {
    gateway.paths.push(headers[':path']);
    stream.on('error', () => undefined);
    const reply = settings.answer?.(headers[':path']);
    if (!reply) forward(stream, headers);
    else if (reply !== 'hold') answer(stream, reply);
  });
  const listener = await listen(server);
  onTestFinished(listener.close);
  producer.port = gateway.port = listener.port;
  return Object.assign(gateway, { dropConnections: listener.dropConnections });
}
