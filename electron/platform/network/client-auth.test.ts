import { once } from 'node:events';
import https from 'node:https';
import net from 'node:net';
import tls from 'node:tls';
import { expect, onTestFinished, test } from 'vitest';
import { serve } from '../../../e2e/support/doctor.ts';
import { failureOf } from '../../../e2e/support/enrollment.ts';
import { issue } from '../../../e2e/support/pki.ts';
import { explainNetworkError } from './explain.ts';
import { Network } from './network.ts';

const [SERVER, CLIENT, ANY] = ['1.3.6.1.5.5.7.3.1', '1.3.6.1.5.5.7.3.2', '2.5.29.37.0'];
const ALERTS = { unsupportedCertificate: 43, internalError: 80, handshakeFailure: 40 };

const root = await issue('Root', { ca: true });
const { key, pem } = await issue('Server', {
  issuer: root,
  altNames: [{ type: 'ip', value: '127.0.0.1' }],
});
const credentials = { key, cert: pem, ca: root.pem };
const serverOnly = await issue('Mira', { issuer: root, purposes: [SERVER] });

function networkOf(identity) {
  const network = new Network({ trust: [root.pem], identity, proxyFor: async () => undefined });
  onTestFinished(() => network.close());
  return network;
}

async function request(identity, server) {
  return networkOf(identity).request(`https://127.0.0.1:${await serve(server)}`);
}

const demanding = (options = {}) =>
  https.createServer({ ...credentials, requestCert: true, ...options }, (_, reply) => reply.end());

const alerting = (alert) =>
  net.createServer((socket) =>
    socket.once('data', () => socket.end(Buffer.of(21, 3, 3, 0, 2, 2, alert))),
  );

test.each(['TLSv1.2', 'TLSv1.3'])('a hang-up under %s names it as a likely cause', async (max) => {
  expect(await failureOf(request(serverOnly, demanding({ maxVersion: max })))).toMatchObject({
    code: 'network.dropped',
    message: expect.stringMatching(/may have refused.*clientAuth/),
    next: expect.stringContaining('clientAuth'),
  });
});

test('a hang-up reaches a caller that only listens to the socket', async () => {
  const server = tls.createServer(credentials, (socket) => socket.once('data', () => socket.end()));
  const endpoint = { host: '127.0.0.1', port: await serve(server), secure: true };
  const socket = await networkOf(serverOnly).dialler.connect(endpoint);
  socket.resume().write('hello');
  const error = await once(socket, 'close').catch((thrown) => thrown);
  expect(explainNetworkError(error, 'host').message).toContain('clientAuth');
});

test.each([
  ['unsupportedCertificate', 'tls.client-refused', true],
  ['internalError', 'tls.handshake', true],
  ['handshakeFailure', 'tls.handshake', false],
])('the alert %s gives %s', async (alert, code, isNamed) => {
  const failure = await failureOf(request(serverOnly, alerting(ALERTS[alert])));
  expect([failure.code, failure.message.includes('clientAuth')]).toEqual([code, isNamed]);
  expect(failure.next).not.toContain('trust its issuer');
});

test('an issuer that is for servers only is named', async () => {
  const issuer = await issue('Web CA', { ca: true, issuer: root, purposes: [SERVER] });
  const identity = await issue('Mira', { issuer, purposes: [CLIENT] });
  expect((await failureOf(request(identity, demanding()))).message).toMatch(/Web CA.*clientAuth/);
});

test.each([[undefined], [[SERVER, CLIENT]], [[ANY]]])(
  'a certificate with the usages %j is not blamed',
  async (purposes) => {
    const identity = await issue('Mira', { issuer: root, purposes });
    const failure = await failureOf(request(identity, alerting(ALERTS.unsupportedCertificate)));
    expect(failure.code).toBe('tls.client-refused');
    expect(failure.message).not.toContain('clientAuth');
  },
);

test('the certificate is not blamed once the server has responded', async () => {
  const server = https.createServer(credentials, (_, reply) =>
    reply.writeHead(200, { 'content-length': 9 }).write('half', () => reply.socket.end()),
  );
  const failure = await failureOf(request(serverOnly, server));
  expect(failure.code).toBe('network.dropped');
  expect(failure.message).not.toContain('clientAuth');
});
