import { once } from 'node:events';
import tls from 'node:tls';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { inDays, issue, nameConstraints, newKeys } from '../../e2e/support/pki.ts';
import { tlsOptions, verifyOptions } from './tls.ts';

// e2e/interop/network.test.ts runs this file on Electron's Node too.

const root = await issue('Root', { ca: true });
const altNames = [{ type: 'ip', value: '127.0.0.1' }];
const [SERVER, CLIENT] = ['1.3.6.1.5.5.7.3.1', '1.3.6.1.5.5.7.3.2'];
const expired = { notBefore: inDays(-9), notAfter: inDays(-2) };

const trusting = (...trust) => ({ ...tlsOptions(trust), ...verifyOptions(trust) });

async function accepts(options, { key, chain }, sent = 2) {
  const server = tls.createServer({ key, cert: chain.slice(0, sent).join('') }, (socket) =>
    socket.on('error', () => undefined).end(),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const socket = tls.connect({ ...options, host: '127.0.0.1', port: server.address().port });
  onTestFinished(() => {
    socket.destroy();
    server.close();
  });
  return once(socket, 'secureConnect').then(
    () => true,
    () => false,
  );
}

async function serverUnder(issuerOptions = {}, serverOptions = {}) {
  const issuer = await issue('Issuing', { ca: true, issuer: root, ...issuerOptions });
  return { issuer, server: await issue('Server', { issuer, altNames, ...serverOptions }) };
}

test.each([1, 2, 3])('an issuing CA anchors a chain of which %i are sent', async (sent) => {
  const { issuer, server } = await serverUnder({ purposes: [SERVER] });
  expect(await accepts(trusting(issuer.pem), server, sent)).toBe(true);
});

test("a server's own certificate vouches for that server alone", async () => {
  const { issuer, server } = await serverUnder();
  const options = trusting(server.pem);
  expect(await accepts(options, server)).toBe(true);
  expect(await accepts(options, await issue('Server', { issuer, altNames }))).toBe(false);
  expect(await accepts(options, await issue('Other', { issuer: server, altNames }))).toBe(false);
});

test('beside a certificate that is no authority, only authorities vouch for others', async () => {
  const pinned = await issue('Pinned', { issuer: root, usage: 0b100001 });
  const direct = await issue('Server', { issuer: pinned, altNames });
  const sound = await serverUnder();
  const below = await issue('Issuing 2', { ca: true, issuer: pinned });
  const indirect = await issue('Server', { issuer: below, altNames });
  const decoy = await issue('Issuing 2', { ca: true, issuer: root });
  const disguised = { ...indirect, chain: [indirect.pem, decoy.pem, below.pem] };
  const options = trusting(pinned.pem, sound.issuer.pem);
  expect(await accepts(options, sound.server)).toBe(true);
  for (const server of [direct, indirect, disguised]) {
    expect(await accepts(options, server, 3)).toBe(false);
  }
});

test.each([
  ['it has expired', expired, {}],
  ['it is no authority', { ca: false, usage: 0b100001 }, {}],
  ['it may not sign certificates', { usage: 1 }, {}],
  ['it is only for clients', { purposes: [CLIENT] }, {}],
  [
    'the name is outside its constraints',
    { extensions: [nameConstraints({ permitted: [{ dNSName: 'a.test' }] })] },
    { altNames: [...altNames, { type: 'dns', value: 'b.test' }] },
  ],
  ['the server has expired', {}, expired],
  ['the server is a client', {}, { purposes: [CLIENT] }],
  ['the server has another name', {}, { altNames: [{ type: 'dns', value: 'a.test' }] }],
])('a trusted issuing CA does not help if %s', async (_, issuerOptions, serverOptions) => {
  const { issuer, server } = await serverUnder(issuerOptions, serverOptions);
  expect(await accepts(trusting(issuer.pem), server)).toBe(false);
  expect(await accepts(trusting(root.pem + issuer.pem), server)).toBe(false);
});

test("a trusted issuing CA's name does not stand for its signature", async () => {
  const { issuer } = await serverUnder();
  const forged = await issue('Server', { issuer: { ...issuer, keys: await newKeys() }, altNames });
  expect(await accepts(trusting(issuer.pem), forged)).toBe(false);
});

describe("an intermediate in the operating system's store", () => {
  async function withStore(...stored) {
    const { platform } = process;
    const { getCACertificates } = tls;
    vi.resetModules();
    const fresh = await import('./tls.ts');
    Object.defineProperty(process, 'platform', { value: 'darwin' });
    tls.getCACertificates = () => stored.map(({ pem }) => pem);
    try {
      fresh.trustedRoots(['system']);
    } finally {
      Object.defineProperty(process, 'platform', { value: platform });
      Object.assign(tls, { getCACertificates });
    }
    return fresh;
  }

  test('completes a chain to a root', async () => {
    const { issuer, server } = await serverUnder();
    const system = await withStore(root, issuer);
    expect(await accepts(system.tlsOptions(['system']), server, 1)).toBe(true);
  });

  test('is not a trust anchor, even beside an issuing CA that is', async () => {
    const [stored, own] = [await serverUnder(), await serverUnder()];
    const system = await withStore(stored.issuer);
    expect(system.trustedRoots(['system'])).toEqual(
      expect.not.arrayContaining([stored.issuer.pem]),
    );
    expect(await accepts(system.tlsOptions(['system']), stored.server)).toBe(false);
    const both = system.tlsOptions(['system', own.issuer.pem]);
    expect([await accepts(both, stored.server), await accepts(both, own.server)]).toEqual([
      false,
      true,
    ]);
  });
});
