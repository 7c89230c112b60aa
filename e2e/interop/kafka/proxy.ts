import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { onTestFinished } from 'vitest';

export const KEYS = {
  Produce: 0,
  Fetch: 1,
  ListOffsets: 2,
  Metadata: 3,
  FindCoordinator: 10,
  SaslHandshake: 17,
  ApiVersions: 18,
  CreateTopics: 19,
  InitProducerId: 22,
  AddPartitionsToTxn: 24,
  EndTxn: 26,
  DescribeConfigs: 32,
  SaslAuthenticate: 36,
  DescribeTransactions: 65,
};
const NAMES = new Map(Object.entries(KEYS).map(([name, key]) => [key, name]));

export function int32(value) {
  const bytes = Buffer.alloc(4);
  bytes.writeInt32BE(value);
  return bytes;
}

/**
 * Stands in front of a real broker, and advertises itself in its place. `versions` replaces the
 * broker's ranges, by API name, with `[min, max]` or null. A request outside its range cuts the
 * connection. `proxy.fault = (request, forward) => reply` may answer a request, or return 'cut'.
 * Replies start after the correlation id.
 */
export async function kafkaProxy(broker, versions = {}) {
  const [host, port] = broker.split(':');
  const proxy = { broker: '', requests: [], fault: undefined };

  function advertise(reply, { name }) {
    if (name === 'ApiVersions') return withVersions(reply, versions);
    if (name !== 'Metadata' && name !== 'FindCoordinator') return reply;
    const at = reply.indexOf(Buffer.concat([Buffer.from(host), int32(Number(port))]));
    if (at >= 0) reply.writeInt32BE(server.address().port, at + host.length);
    return reply;
  }

  async function serve(client, upstream) {
    const replies = frames(upstream);
    const session = {};
    for await (const frame of frames(client)) {
      const [name, version] = [NAMES.get(frame.readInt16BE(0)), frame.readInt16BE(2)];
      const [min, max] = name in versions ? (versions[name] ?? [0, -1]) : [0, Infinity];
      if (version < min || version > max) return;
      // After the client id. In a flexible version, the body starts with the header's tags.
      const request = { name, version, session, body: frame.subarray(10 + frame.readInt16BE(8)) };
      proxy.requests.push({ name, version });
      const forward = async () => {
        upstream.write(Buffer.concat([int32(frame.length), frame]));
        return advertise((await replies.next()).value.subarray(4), request);
      };
      const reply = (await proxy.fault?.(request, forward)) ?? (await forward());
      if (reply === 'cut') return;
      client.write(Buffer.concat([int32(reply.length + 4), frame.subarray(4, 8), reply]));
    }
  }

  const server = createServer({ noDelay: true }, (client) => {
    const upstream = connect({ host, port: Number(port), noDelay: true });
    const close = () => [client, upstream].forEach((socket) => socket.destroy());
    for (const socket of [client, upstream]) socket.on('error', close);
    serve(client, upstream).then(close, close);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  proxy.broker = `127.0.0.1:${server.address().port}`;
  return proxy;
}

async function* frames(socket) {
  let rest = Buffer.alloc(0);
  for await (const chunk of socket) {
    rest = Buffer.concat([rest, chunk]);
    while (rest.length >= 4 && rest.length >= 4 + rest.readInt32BE()) {
      const end = 4 + rest.readInt32BE();
      yield rest.subarray(4, end);
      rest = rest.subarray(end);
    }
  }
}

/** Rewrites an ApiVersions reply of version 3, which has seven bytes for each API. */
function withVersions(reply, versions) {
  const count = reply[2] - 1;
  const entries = Array.from({ length: count }, (_, at) => reply.subarray(3 + 7 * at, 10 + 7 * at));
  const kept = entries.filter((entry) => {
    const range = versions[NAMES.get(entry.readInt16BE())];
    range?.forEach((version, index) => entry.writeInt16BE(version, 2 + 2 * index));
    return range !== null;
  });
  const head = Buffer.from([reply[0], reply[1], kept.length + 1]);
  return Buffer.concat([head, ...kept, reply.subarray(3 + 7 * count)]);
}
