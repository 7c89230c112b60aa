import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import { buffer } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';

/**
 * A fault-injecting reverse proxy on loopback, over TLS if given a `{ key, certificate }`.
 * `proxy.fault = (request, forward) => reply` may change the request, return its own
 * `{ status, headers, body }`, change the result of `forward()`, or return 'cut' to disconnect.
 */
export async function faultProxy(target, tls?) {
  const upstream = new URL(target);
  const proxy = { url: '', requests: [], fault: undefined };

  async function forward({ method, url, headers, body }) {
    const sent = http.request(upstream.origin, { method, path: url, headers }).end(body);
    const [reply] = await once(sent, 'response');
    // Rewrite a resumable upload's URL, so that its parts go through the proxy too.
    reply.headers.location &&= reply.headers.location.replace(/^\w+:\/\/[^/]+/, origin);
    return { status: reply.statusCode, headers: reply.headers, body: await buffer(reply) };
  }

  async function serve(incoming, outgoing) {
    const { method, url, headers } = incoming;
    const request = { method, url, headers, body: await buffer(incoming) };
    proxy.requests.push({ method, url, headers });
    const reply =
      (await proxy.fault?.(request, () => forward(request))) ?? (await forward(request));
    if (reply === 'cut') throw new Error('Cut');
    outgoing.writeHead(reply.status, reply.headers);
    if (reply.cutAfter)
      outgoing.write(reply.body.subarray(0, reply.cutAfter), () => outgoing.destroy());
    else if (reply.stallAfter) outgoing.write(reply.body.subarray(0, reply.stallAfter));
    else outgoing.end(reply.body);
  }

  const listener = (incoming, outgoing) =>
    serve(incoming, outgoing).catch(() => outgoing.destroy());
  const server = tls
    ? https.createServer({ key: tls.key, cert: tls.certificate }, listener)
    : http.createServer(listener);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  // Use a host name: with an IP address, virtual-hosted bucket URLs would go unnoticed.
  const origin = `${tls ? 'https' : 'http'}://localhost:${server.address().port}`;
  proxy.url = origin + upstream.pathname.replace(/\/$/, '');
  const close = () => (server.close(), server.closeAllConnections());
  onTestFinished(close);
  return Object.assign(proxy, { close });
}

/** Applies `fault` to the first `count` requests that match. */
export function times(count, matches, fault) {
  return (request, forward) =>
    matches(request) && count-- > 0 ? fault(request, forward) : undefined;
}
