import { expect, onTestFinished, test, vi } from 'vitest';
import { collectEvents } from '../../../e2e/support/federator.ts';
import { envoyReply, webPage } from '../../../e2e/support/gateway.ts';
import { GRPC_HEADERS, record, scriptedProducer } from '../../../e2e/support/scripted-producer.ts';

/** Reads a product from a server that gives every call this reply. */
async function readingOf({ headers, body }, kind = 'records') {
  const { read, tokens } = await scriptedProducer((stream) => {
    stream.respond(headers, { endStream: !body });
    if (body) stream.end(body);
  });
  return { tokens, ...(await collectEvents(read({ kind }))) };
}
const failureOf = async (reply, kind?) => (await readingOf(reply, kind)).failure;

test.each([
  ['gateway.timeout', 'HTTP 504', webPage(504)],
  ['gateway.timeout', 'duration', envoyReply(4, 'downstream duration timeout')],
  ['gateway.timeout', 'DEADLINE_EXCEEDED', envoyReply(4, 'deadline exceeded')],
  ['gateway.timeout', 'stream timeout', envoyReply(2, 'stream timeout')],
  ['gateway.unavailable', 'HTTP 502', webPage(502)],
  ['gateway.unavailable', 'HTTP 503', webPage(503)],
  ['gateway.unavailable', 'HTTP 429', webPage(429)],
  ['gateway.unavailable', 'no healthy', envoyReply(14, 'no healthy upstream')],
  [
    'gateway.unavailable',
    'connect error',
    envoyReply(14, 'upstream connect error or disconnect/reset before headers: connection timeout'),
  ],
  ['gateway.unavailable', 'rate', envoyReply(14, 'local_rate_limited')],
  ['gateway.unavailable', 'HTTP 204', { headers: { ':status': 204, 'grpc-status': 14 } }],
  ['gateway.unavailable', 'RST_STREAM', envoyReply(13, 'stream terminated by RST_STREAM')],
  ['gateway.refused', 'HTTP 401', webPage(401)],
  ['gateway.refused', 'HTTP 403', webPage(403)],
  ['gateway.refused', 'HTTP 404', webPage(404)],
  ['gateway.refused', 'HTTP 413', webPage(413)],
  ['gateway.refused', 'HTTP 302', webPage(302)],
  ['gateway.refused', 'Sign in', webPage(200, 'Sign in')],
  ['gateway.refused', 'SSL certificate', webPage(400, 'The SSL certificate error')],
  ['gateway.refused', 'RBAC', envoyReply(7, 'RBAC: access denied')],
  ['gateway.refused', 'Jwt', envoyReply(16, 'Jwt issuer is not configured')],
  ['gateway.refused', 'PERMISSION_DENIED', envoyReply(7)],
  ['gateway.refused', 'UNIMPLEMENTED', envoyReply(12)],
  ['gateway.refused', 'larger than', envoyReply(8, 'grpc: received message larger than max')],
  ['gateway.refused', 'certificate required', envoyReply(16, 'Client certificate required')],
  [
    'gateway.refused',
    'CERTIFICATE_REQUIRED',
    envoyReply(14, 'upstream connect error, TLS error: TLSV1_ALERT_CERTIFICATE_REQUIRED'),
  ],
  [
    'gateway.refused',
    'compressed',
    { headers: envoyReply(0).headers, body: Buffer.from([1, 0, 0, 0, 1, 0]) },
  ],
])("%s is the cause of an answer in the producer's place: %s", async (code, detail, reply) => {
  const failure = await failureOf({ ...reply, headers: { ...reply.headers, server: 'edge' } });
  expect(failure).toMatchObject({ code, details: expect.stringContaining(detail) });
  expect(failure.message).toContain('A gateway (edge)');
  expect(failure.next).not.toMatch(/try again later|skip/i);
});

test.each([
  [envoyReply(14, 'no healthy upstream'), 'gateway.unavailable'],
  [envoyReply(7, 'RBAC: access denied'), 'gateway.refused'],
  [webPage(504), 'gateway.timeout'],
  [envoyReply(14), 'producer.unavailable'],
  [envoyReply(7), 'producer.no-grant'],
  [envoyReply(12), 'producer.wrong-service'],
  [envoyReply(99), 'producer.unavailable'],
  [envoyReply('', '%zz'), 'producer.unavailable'],
])(
  'where no header names a gateway, only its error text identifies one: %#',
  async (reply, code) => {
    expect((await failureOf(reply)).code).toBe(code);
  },
);

test('a producer that resets its calls as it shuts down is not taken for a gateway', async () => {
  const { read } = await scriptedProducer((stream, path) => {
    if (path.includes('Health')) return stream.session.destroy();
    stream.respond(GRPC_HEADERS);
    stream.close(8);
  });
  expect((await collectEvents(read())).failure.code).toBe('producer.interrupted');
});

test.each([
  ['files', /chunk size/, /file\.stream\.chunk\.size/],
  ['records', /management node/, /its log/],
])(
  "an uncaught exception for %s is the producer's fault, not an item's",
  async (kind, message, next) => {
    const failure = await failureOf(envoyReply(2, 'Application error processing RPC'), kind);
    expect(failure).toMatchObject({ code: 'producer.misconfigured', handling: 'stop' });
    expect(failure.message).toMatch(message);
    expect(failure.next).toMatch(next);
    expect(failure.next).not.toMatch(/skip/i);
  },
);

test('UNKNOWN without a description is a record that can be skipped', async () => {
  const failure = await failureOf(envoyReply(2));
  expect(failure).toMatchObject({ code: 'producer.blocked', handling: 'skip' });
  expect(failure.message).toContain('RDF Patch');
});

test.each([
  ['Peer certificate revoked', undefined, 'producer.certificate-revoked', 1],
  ['Peer%20certificate%20unknown', undefined, 'tls.client-refused', 1],
  ['Peer certificate revoked', 'envoy', 'gateway.refused', 1],
  ['Invalid token', undefined, 'producer.token-refused', 2],
])(
  'UNAUTHENTICATED: %s, through %s, is %s after %i tokens',
  async (reason, server, code, count) => {
    const headers = { ...envoyReply(16, reason).headers, server };
    const { failure, tokens } = await readingOf({ headers });
    expect([failure.code, new Set(tokens).size]).toEqual([code, count]);
  },
);

test('INTERNAL after a long pause in reading is not blamed on the next item', async () => {
  vi.useFakeTimers({ toFake: ['performance'] });
  onTestFinished(() => void vi.useRealTimers());
  const { read, flushed } = await scriptedProducer((stream) => {
    stream.respond(GRPC_HEADERS, { waitForTrailers: true });
    stream.on('wantTrailers', () => stream.sendTrailers({ 'grpc-status': 13 }));
    stream.end(Buffer.concat(Array(14).fill(record(2 ** 20))));
  });
  let batches = 0;
  const { failure } = await collectEvents(read(), async ({ kind }) => {
    if (kind !== 'records' || ++batches !== 2) return;
    await flushed();
    vi.advanceTimersByTime(120_000);
  });
  expect(failure.code).toBe('producer.stalled');
});
