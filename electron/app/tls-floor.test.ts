import { once } from 'node:events';
import tls from 'node:tls';
import { WebSocket } from 'undici';
import { beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { proxyVariables, serve } from '../../e2e/support/doctor.ts';
import { temporaryProfile } from '../../e2e/support/enrollment.ts';
import { issue } from '../../e2e/support/pki.ts';
import { withNetwork } from '../platform/network/network.ts';
import { readRedis } from '../sources/federator/java-consumer/redis.ts';
import { openLink } from '../sources/federator/link.ts';
import { testDestination } from './destinations/manage.ts';

// e2e/interop/network.test.ts runs this file on Electron's Node too.

const root = await issue('Root', { ca: true });
// Key encipherment too, or RSA key exchange would fail for that reason alone.
const usage = 0b101;
const altNames = [{ type: 'ip', value: '127.0.0.1' }];
const { key, pem: cert } = await issue('Server', { issuer: root, keyType: 'RSA', usage, altNames });
const issuing = await issue('Issuing', { ca: true, issuer: root });
const sibling = await issue('Sibling', { ca: true, issuer: root });

const ANY_CIPHER = process.versions.electron ? 'ALL' : 'ALL:@SECLEVEL=0';
const only = (version, ciphers = ANY_CIPHER) => ({
  minVersion: version,
  maxVersion: version,
  ciphers,
});
const WEAK = {
  'TLS 1.0': only('TLSv1'),
  'TLS 1.1': only('TLSv1.1'),
  'a CBC cipher': only('TLSv1.2', 'ECDHE-RSA-AES128-SHA'),
  'a cipher without forward secrecy': only('TLSv1.2', 'AES128-GCM-SHA256'),
};

const destination = (address, variables) => (profile, port, signal) => {
  for (const [name, value] of Object.entries(variables(`https://127.0.0.1:${port}`))) {
    vi.stubEnv(name, value);
  }
  return testDestination(profile, address.replace('PORT', port), signal);
};

const CONNECTIONS = {
  HTTP: (profile, port, signal) =>
    withNetwork(profile.network(), (network) =>
      network.request(`https://127.0.0.1:${port}`, { signal }),
    ),
  gRPC: (profile, port, signal) =>
    withNetwork(profile.network(), ({ dialler }) =>
      openLink(
        dialler,
        { name: 'P', host: '127.0.0.1', port, address: `127.0.0.1:${port}`, secure: true },
        signal,
      ),
    ),
  WebSocket: (profile, port) =>
    withNetwork(profile.network(), async (network) => {
      const dispatcher = await network.dispatcher();
      const failed = once(dispatcher, 'connectionError');
      await once(new WebSocket(`wss://127.0.0.1:${port}`, { dispatcher }), 'error');
      // A WebSocket error carries no cause, so take it from the dispatcher.
      throw (await Promise.race([failed, []]))[2];
    }),
  'a proxy': (profile, port, signal) =>
    withNetwork(
      profile.network({ proxyFor: async () => new URL(`https://127.0.0.1:${port}`) }),
      (network) => network.request('https://a.test', { signal }),
    ),
  S3: destination('s3://bucket', (url) => ({
    AWS_ENDPOINT_URL: url,
    AWS_REGION: 'eu-west-2',
    AWS_ACCESS_KEY_ID: 'id',
    AWS_SECRET_ACCESS_KEY: 'key',
  })),
  Azure: destination('azure://container', (url) => ({
    AZURE_STORAGE_CONNECTION_STRING: `DefaultEndpointsProtocol=https;AccountName=a;AccountKey=a2V5;BlobEndpoint=${url}/a`,
  })),
  GCS: destination('gs://bucket', (url) => ({ STORAGE_EMULATOR_HOST: url })),
  Kafka: destination('kafka://127.0.0.1:PORT?tls=on', () => ({})),
  Redis: (profile, port, signal) =>
    withNetwork(profile.network(), ({ dialler }) =>
      readRedis(dialler, { host: '127.0.0.1', port, secure: true }, ['key'], signal),
    ),
};

// Make Node's defaults as lax as possible, so that only Lanyard's TLS minimums can refuse.
beforeEach(() => {
  proxyVariables();
  for (const name of Object.keys(process.env)) {
    if (/^(AWS_(?!EC2)|AZURE_|GOOGLE_)/.test(name)) vi.stubEnv(name, undefined);
  }
  Object.assign(tls, { DEFAULT_MIN_VERSION: 'TLSv1', DEFAULT_CIPHERS: ANY_CIPHER });
});

/** Node verifies a server after the handshake, so only `received` shows that it was accepted. */
async function serverWith(options) {
  const [agreed, received] = [[], []];
  const server = tls.createServer({ key, cert, ...options }, (socket) => {
    agreed.push(socket.getProtocol());
    socket
      .on('error', () => undefined)
      .once('data', (data) => {
        received.push(data);
        socket.end('HTTP/1.1 403 No\r\ncontent-length: 0\r\n\r\n');
      });
  });
  return { port: await serve(server), agreed, received };
}

async function connect(kind, port, trusted = root) {
  const profile = await temporaryProfile({ version: 1, name: 'P', trust: [trusted.pem] });
  const cancel = new AbortController();
  onTestFinished(() => cancel.abort());
  return { ended: CONNECTIONS[kind](profile, port, cancel.signal).catch((error) => error) };
}

test.each(Object.keys(WEAK))('a client without the floor accepts %s', async (name) => {
  const { port } = await serverWith(WEAK[name]);
  const socket = tls.connect({ port, host: '127.0.0.1', ca: root.pem });
  await once(socket, 'secureConnect');
  expect(socket.getProtocol()).toBe(WEAK[name].maxVersion);
  socket.destroy();
});

describe.for(Object.keys(CONNECTIONS))('%s', (kind) => {
  test.each(Object.keys(WEAK))('refuses %s', async (name) => {
    const { port, agreed } = await serverWith(WEAK[name]);
    expect(await (await connect(kind, port)).ended).toMatchObject({ code: 'tls.handshake' });
    expect(agreed).toEqual([]);
  });

  test('accepts TLS 1.2 with a modern cipher', async () => {
    const modern = only('TLSv1.2', 'ECDHE-RSA-AES128-GCM-SHA256');
    const { port, agreed, received } = await serverWith(modern);
    await connect(kind, port);
    await expect.poll(() => received).not.toEqual([]);
    expect(agreed).toContain('TLSv1.2');
  });

  test('trusting the issuing CA alone accepts its servers, and no other under its root', async () => {
    const serverOf = async (issuer) => {
      const { key, chain } = await issue('Server', { issuer, altNames });
      return serverWith({ key, cert: chain.join('') });
    };
    const [own, other] = [await serverOf(issuing), await serverOf(sibling)];
    expect(await (await connect(kind, other.port, issuing)).ended).toMatchObject({
      code: 'tls.untrusted',
    });
    expect(other.received).toEqual([]);
    await connect(kind, own.port, issuing);
    await expect.poll(() => own.received).not.toEqual([]);
  });
});
