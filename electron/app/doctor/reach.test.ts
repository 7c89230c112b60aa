import 'reflect-metadata';
import { lookup } from 'node:dns/promises';
import http from 'node:http';
import https from 'node:https';
import { AuthorityInfoAccessExtension } from '@peculiar/x509';
import { expect, test, vi } from 'vitest';
import { causeOf, check, closedPort, serve, startProxy } from '../../../e2e/support/doctor.ts';
import { consumerOf, never } from '../../../e2e/support/federator.ts';
import { inDays, issue } from '../../../e2e/support/pki.ts';

// Mocked because a real DNS lookup would leave this machine.
vi.mock('node:dns/promises', () => ({ lookup: vi.fn() }));

const root = await issue('Test Root', { ca: true });
const middle = await issue('Test Intermediate', { ca: true, issuer: root });
const other = await issue('Other Root', { ca: true });
const unrelated = await issue('Mira', { issuer: other });
const altNames = [{ type: 'ip', value: '127.0.0.1' }];
const leafOf = (options = {}) => issue('Server', { issuer: middle, altNames, ...options });

async function serverShowing({ key, chain }, sent = 2, options = {}) {
  const requests = [];
  const server = https.createServer(
    { key, cert: chain.slice(0, sent).join(''), ...options },
    (request, response) => {
      requests.push(request.url);
      response.writeHead(404).end();
    },
  );
  return { url: `https://127.0.0.1:${await serve(server)}`, requests };
}

async function checkAgainst(url, { trust = root, own = unrelated, proxy = undefined } = {}) {
  const auth = { method: 'tls_client_auth', tokenUrl: url, clientId: 'A' };
  const sources = [{ kind: 'federator', name: 'n', managementNode: url, auth }];
  const { profile, source } = await consumerOf(
    { version: 1, name: 'P', trust: [trust.pem], sources },
    { key: own.key, chain: own.chain.slice(0, 2) },
    { proxyFor: async () => proxy },
  );
  return Object.assign(await check(profile), { list: () => source.catalog(never) });
}

async function published(issuer) {
  const port = await serve(http.createServer((_request, response) => response.end(issuer.der)));
  return [new AuthorityInfoAccessExtension({ caIssuers: `http://127.0.0.1:${port}/ca.der` })];
}

test.each([
  ['its intermediate', async () => serverShowing(await leafOf()), 'Test Root'],
  ['its whole chain', async () => serverShowing(await leafOf(), 3), 'Test Root'],
  [
    'a self-signed certificate',
    async () => serverShowing(await leafOf({ issuer: undefined })),
    'Server',
  ],
  [
    'only where its issuer is published',
    async () => serverShowing(await leafOf({ extensions: await published(middle) }), 1),
    'Test Root',
  ],
])('names the unknown authority of a server that shows %s', async (_shown, start, name) => {
  const { url, requests } = await start();
  const report = await checkAgainst(url, { trust: other });
  expect(causeOf(report)).toEqual(['tls', 'tls.untrusted', 'administrator']);
  expect(report.cause.failure.message).toContain(`"${name}", an unknown authority`);
  await expect(report.list()).rejects.toMatchObject({ code: 'tls.untrusted' });
  expect(requests).toEqual([]);
});

test.each([
  ['where it is published', async () => [{ extensions: await published(middle) }, unrelated]],
  ["in this device's chain", async () => [{}, await issue('Mira', { issuer: middle })]],
])('finds a missing intermediate %s, and still sends the server nothing', async (_where, make) => {
  const [options, own] = await make();
  const { url, requests } = await serverShowing(await leafOf(options), 1);
  const report = await checkAgainst(url, { own });
  expect(causeOf(report)).toEqual(['tls', 'tls.missing-intermediate', 'server']);
  expect(report.cause.failure.message).toContain('"Test Intermediate"');
  await expect(report.list()).rejects.toThrow(/leaves out an intermediate/);
  expect(requests).toEqual([]);
});

test('names both causes where nothing tells them apart', async () => {
  const namesake = await issue('Test Intermediate', { ca: true, issuer: root });
  const { url } = await serverShowing(await leafOf({ extensions: await published(namesake) }), 1);
  const { failure } = (await checkAgainst(url)).cause;
  expect(failure.code).toBe('tls.untrusted');
  expect(failure.message).toMatch(/Either it leaves out an intermediate.*or this profile does not/);
});

test.each([
  ['tls.wrong-host', { altNames: [{ type: 'dns', value: 'other.test' }] }, {}],
  ['tls.server-dates', { notBefore: inDays(-2), notAfter: inDays(-1) }, {}],
  ['tls.handshake', {}, { maxVersion: 'TLSv1.2', ciphers: 'ECDHE-ECDSA-AES128-SHA' }],
])('finds %s, as a pull does', async (code, leaf, options) => {
  const report = await checkAgainst((await serverShowing(await leafOf(leaf), 2, options)).url);
  expect(causeOf(report)).toEqual(['tls', code, 'server']);
  await expect(report.list()).rejects.toThrow(report.cause.failure.message);
});

test.each(['TLSv1.2', 'TLSv1.3'])(
  'finds a certificate refused in silence under %s',
  async (maxVersion) => {
    const demands = { maxVersion, requestCert: true, ca: root.pem };
    const report = await checkAgainst((await serverShowing(await leafOf(), 2, demands)).url);
    expect(report.cause.failure.code).toBe('tls.client-refused');
  },
);

test('finds a closed port', async () => {
  const report = await checkAgainst(`https://127.0.0.1:${await closedPort()}`);
  expect(causeOf(report)).toEqual(['tcp', 'network.refused', 'server']);
});

test('finds a name that does not exist, which with a proxy is that of the proxy', async () => {
  lookup.mockRejectedValue(Object.assign(new Error('getaddrinfo'), { code: 'ENOTFOUND' }));
  const port = await closedPort();
  const direct = await checkAgainst(`https://localhost:${port}`);
  expect(causeOf(direct)).toEqual(['dns', 'network.offline', 'you']);
  const proxied = await checkAgainst('https://a.test', {
    proxy: new URL(`http://localhost:${port}`),
  });
  expect(proxied.cause.failure.message).toBe(
    `No address could be found for the proxy localhost:${port}.`,
  );
});

test.each([
  ['407 No\r\nProxy-Authenticate: Basic realm="x"', 'network.proxy', 'you', /wants a password/],
  ['407 No\r\nProxy-Authenticate: NTLM', 'network.proxy-forbids', 'network', /kind of login/],
  ['403 No', 'network.proxy-forbids', 'network', /does not allow a.test:443/],
  ['503 No', 'network.refused', 'server', /could not reach a.test:443/],
])("explains a proxy's %j", async (reply, code, fixer, words) => {
  const report = await checkAgainst('https://a.test', { proxy: await startProxy(() => reply) });
  expect(causeOf(report)).toEqual(['tcp', code, fixer]);
  expect(report.cause.failure.message).toMatch(words);
});
