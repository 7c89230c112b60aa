import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import net from 'node:net';
import { setTimeout } from 'node:timers/promises';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import * as z from 'zod';
import { createAuthority } from '../../../demo/authority.ts';
import { issueIdentity } from '../../../demo/identity.ts';
import { mutualTls, serverTls } from '../../../demo/tls.ts';
import { sampleUsers } from '../../../demo/users.ts';
import { closedPort, startProxy } from '../../../e2e/support/doctor.ts';
import { Failure } from '../../../shared/failure.ts';
import { Network } from './network.ts';

const authority = await createAuthority();
const hello = (_request, response) => response.end('hello');

afterEach(() => vi.unstubAllEnvs());

async function listen(server, scheme = 'https', host = '127.0.0.1') {
  const sockets = new Set();
  server.on('connection', (socket) => sockets.add(socket.on('error', () => undefined)));
  await once(server.listen(0, host), 'listening');
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  return `${scheme}://${host}:${server.address().port}`;
}

const serve = (handler, options = {}, host = undefined) =>
  listen(https.createServer({ ...serverTls({ authority }), ...options }, handler), 'https', host);

function network(settings = {}) {
  const made = new Network({ trust: [authority.root], ...settings });
  onTestFinished(() => made.close());
  return made;
}

const failsWith = (promise, code) => expect(promise).rejects.toMatchObject({ code });

test('shows the identity to a server that asks for it', async () => {
  const identity = await issueIdentity(authority, sampleUsers().mira);
  const url = await serve(
    (request, response) => response.end(request.socket.getPeerCertificate().subject.CN),
    mutualTls({ authority }),
  );
  expect((await network({ identity }).request(url)).text()).toBe(sampleUsers().mira.name);
  await failsWith(network().request(url), 'tls.client-refused');
});

test('trust is per profile, and the environment cannot turn it off', async () => {
  vi.stubEnv('NODE_TLS_REJECT_UNAUTHORIZED', '0');
  await failsWith(network({ trust: ['system'] }).request(await serve(hello)), 'tls.untrusted');
});

test.runIf(process.platform === 'linux')('refuses a certificate for another host', async () => {
  await failsWith(network().request(await serve(hello, {}, '127.0.0.2')), 'tls.wrong-host');
});

test.each(['TLSv1.2', 'TLSv1.3'])('speaks %s', async (version) => {
  const url = await serve(hello, { minVersion: version, maxVersion: version });
  expect((await network().request(url)).text()).toBe('hello');
});

test('sends nothing to a server that fails the last check', async () => {
  const handler = vi.fn(hello);
  const checkServer = vi.fn(() => Promise.reject(new Failure('tls.untrusted', 'Revoked.')));
  await failsWith(network({ checkServer }).request(await serve(handler)), 'tls.untrusted');
  expect(checkServer.mock.calls[0][0][0]).toBe(authority.server.chain[0]);
  expect(handler).not.toHaveBeenCalled();
});

test('a server that hangs up during the last check gives no dead socket', async () => {
  const server = https.createServer(serverTls({ authority }));
  const { port } = new URL(await listen(server.on('secureConnection', (socket) => socket.end())));
  let closed;
  const { dialler } = network({ checkServer: () => closed });
  const connecting = dialler.connect(
    { host: '127.0.0.1', port: Number(port), secure: true },
    undefined,
    (socket) => (closed = once(socket.resume(), 'close')),
  );
  await failsWith(connecting, 'network.dropped');
});

test('refuses plaintext beyond loopback, by redirect too', async () => {
  const url = await serve((_request, response) =>
    response.writeHead(302, { location: 'http://plain.invalid/' }).end(),
  );
  await failsWith(network().request('http://plain.invalid/'), 'network.plaintext');
  await failsWith(network().request(url, { followRedirects: true }), 'network.plaintext');
  expect((await network().request(url)).status).toBe(302);
});

test('takes a reply of the limit, and refuses one byte more', async () => {
  const url = await serve(hello);
  expect((await network().request(url, { limit: 5 })).ok).toBe(true);
  await failsWith(network().request(url, { limit: 4 }), 'network.reply-too-large');
});

test('a reply may have 1 MB, after 5 redirects', async () => {
  const url = await serve((request, response) => {
    const [hops, size] = request.url.split('/').slice(1).map(Number);
    if (hops === 0) response.end(Buffer.alloc(size));
    else response.writeHead(302, { location: `/${hops - 1}/${size}` }).end();
  });
  const get = (path) => network().request(new URL(path, url), { followRedirects: true });
  expect((await get('/5/1000000')).body).toHaveLength(1_000_000);
  await expect(get('/0/1000001')).rejects.toThrow('more than the 1 MB');
  await expect(get('/6/0')).rejects.toThrow('redirects more than 5 times');
});

test('a deadline covers a silent handshake and a reply that never ends', async () => {
  const silent = await listen(net.createServer());
  const endless = await serve((_request, response) => response.write('a'));
  await failsWith(network().request(silent, { deadlineMs: 100 }), 'network.timeout');
  await failsWith(network().request(endless, { deadlineMs: 300 }), 'network.timeout');
});

test('cancelling is not taken for a timeout', async () => {
  const controller = new AbortController();
  const url = await serve(() => controller.abort());
  await failsWith(network().request(url, { signal: controller.signal }), 'cancelled');
});

test('names a closed port, a cut connection and a server without TLS', async () => {
  const closed = net.createServer();
  const url = await listen(closed);
  await once(closed.close(), 'close');
  await failsWith(network().request(url), 'network.refused');
  await failsWith(
    network().request(await serve((request) => request.socket.destroy())),
    'network.dropped',
  );
  await failsWith(network().request(await listen(http.createServer(hello))), 'tls.handshake');
});

test('names a reply that is not the JSON expected', async () => {
  const reply = await network().request(await serve(hello));
  expect(() => reply.json(z.object({}))).toThrow(
    expect.objectContaining({ code: 'network.reply-unreadable' }),
  );
});

test.each(['http', 'https'])(
  'tunnels through an %s proxy with its password, and explains a refusal',
  async (scheme) => {
    const target = await serve(hello);
    const proxy =
      scheme === 'http' ? http.createServer() : https.createServer(serverTls({ authority }));
    proxy.on('connect', (request, socket) => {
      if (request.headers['proxy-authorization'] !== `Basic ${btoa('mira:p@ss')}`) {
        return socket.end('HTTP/1.1 407 No\r\n\r\n');
      }
      const upstream = net.connect(new URL(target).port, '127.0.0.1', () => {
        socket.write('HTTP/1.1 200 OK\r\n\r\n');
        socket.pipe(upstream).pipe(socket);
      });
      upstream.on('error', () => socket.destroy());
    });
    const { host } = new URL(await listen(proxy, scheme));
    const through = (login) =>
      network({ proxyFor: async () => new URL(`${scheme}://${login}@${host}`) });
    expect((await through('mira:p%40ss').request(target)).text()).toBe('hello');
    await failsWith(through('mira:wrong').request(target), 'network.proxy');
  },
);

test('waits for a proxy that is slow to tunnel', async () => {
  const proxy = await startProxy(() => setTimeout(300));
  const reply = await network({ proxyFor: async () => proxy }).request(await serve(hello));
  expect(reply.text()).toBe('hello');
});

test('a proxy that never tunnels is named, and the wait can be cancelled', async () => {
  const endpoint = { host: 'a.test', port: 443, secure: true };
  let onAsked;
  const proxy = await startProxy(() => new Promise(() => onAsked()));
  const { dialler } = network({ proxyFor: async () => proxy });

  const cancel = new AbortController();
  onAsked = () => cancel.abort();
  await failsWith(dialler.connect(endpoint, cancel.signal), 'cancelled');

  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => void vi.useRealTimers());
  onAsked = () => vi.advanceTimersByTime(15_000);
  await expect(dialler.connect(endpoint)).rejects.toThrow(
    `The proxy ${proxy.host} did not answer in time.`,
  );
});

test('a proxy that is down is named, and not bypassed', async () => {
  const proxy = new URL(`http://127.0.0.1:${await closedPort()}`);
  await expect(
    network({ proxyFor: async () => proxy }).request(await serve(hello)),
  ).rejects.toThrow(`Nothing answers at the proxy ${proxy.host}.`);
});
