import { once } from 'node:events';
import { createServer } from 'node:https';
import { expect, onTestFinished, test } from 'vitest';
import { createAuthority } from '../../../demo/authority.ts';
import { Dialler } from '../../platform/network/dialler.ts';
import { Certificate } from '../x509/certificate.ts';
import { fetchRoot } from './root.ts';

const [wanted, other] = await Promise.all([createAuthority(), createAuthority()]);
const fingerprint = Certificate.fromPem(wanted.root).sha256;

/** Real step-ca returns 404 for a fingerprint that is not its own, but an impostor may not. */
async function fetchFromServerOf(ca, status = 200, headers = {}) {
  const { key, chain } = other.server;
  const server = createServer({ key, cert: chain.join('') }, (_, response) =>
    response.writeHead(status, headers).end(JSON.stringify({ ca })),
  ).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  const url = new URL(`https://127.0.0.1:${server.address().port}/root/${fingerprint}`);
  const dialler = new Dialler({ trust: [], proxyFor: async () => undefined });
  return fetchRoot(dialler, url, fingerprint, new AbortController().signal);
}

test('a root with another fingerprint is refused, and both are named', async () => {
  await expect(fetchFromServerOf(other.root)).rejects.toMatchObject({
    code: 'step-ca.wrong-root',
    details: `Wanted SHA-256 ${fingerprint}, and got ${Certificate.fromPem(other.root).sha256}`,
  });
});

test('a second root that is sent behind the right one is not taken', async () => {
  const root = await fetchFromServerOf(wanted.root + other.root);
  expect(root.trim()).toBe(wanted.root.trim());
});

test.each([
  [404, {}, { code: 'step-ca.wrong-root' }],
  [408, {}, { code: 'ca.unavailable' }],
  [503, {}, { code: 'ca.unavailable' }],
  [429, {}, { code: 'ca.rate-limited' }],
  [429, { 'retry-after': '120' }, { code: 'ca.rate-limited', next: 'Try again in 2 minutes.' }],
])('HTTP %i with %j is %j', async (status, headers, expected) => {
  await expect(fetchFromServerOf(undefined, status, headers)).rejects.toMatchObject(expected);
});
