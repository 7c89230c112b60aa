import 'reflect-metadata';
import * as x509 from '@peculiar/x509';
import { X509Certificate } from 'node:crypto';
import { unzipSync } from 'fflate';
import { afterEach, beforeEach, expect, test } from 'vitest';
import { createAuthority, generateKeys, privateKeyPem } from '../authority.ts';
import { issueIdentity } from '../identity.ts';
import { httpClient } from '../testing/client.ts';
import { sampleUsers } from '../users.ts';
import { startNetwork } from './network.ts';

const authority = await createAuthority();
const first = await issueIdentity(authority, sampleUsers().mira);
const keys = await generateKeys('RSA');
let network;
beforeEach(async () => {
  network = await startNetwork({ authority, samples: false });
});
afterEach(() => network.close());

async function call(identity, path, json?, claims?) {
  const authorization = `Bearer ${await network.tokens.mint(network.clientId, claims)}`;
  const url = `${network.management.url}/api/v1${path}`;
  return httpClient(authority.root, identity)(url, { json, headers: { authorization } });
}
const configuration = async (identity) =>
  (await call(identity, '/configuration/consumer')).body.message ?? 'allowed';
async function csrOf(keys, name = 'CN=desk') {
  const signingAlgorithm = { ...keys.privateKey.algorithm, hash: 'SHA-256' };
  const request = await x509.Pkcs10CertificateRequestGenerator.create({
    name,
    keys,
    signingAlgorithm,
  });
  return request.toString('pem');
}
const sign = async (identity, csr?) =>
  call(identity, '/certificate/csr/sign', { csr: csr ?? (await csrOf(keys)) });
const identityOf = ({ body }) => ({
  key: privateKeyPem(keys),
  chain: [`${body.certificate}\n`, body.issuingCa],
});

test('signing locks every other certificate out', async () => {
  const signed = await sign(first);
  expect(await configuration(identityOf(signed))).toBe('allowed');
  expect(await configuration(first)).toBe('Certificate serial number mismatch');
  const { body } = await call(first, '/certificate/intermediate');
  expect(body.certificate).toBe(signed.body.issuingCa);
});

test('a refused request leaves the record alone', async () => {
  for (const csr of ['', await csrOf(await generateKeys()), await csrOf(keys, 'O=nameless')]) {
    expect((await sign(first, csr)).status).toBe(500);
  }
  network.management.consumers.get(network.clientId).signing = 'not-renewable';
  expect((await sign(first)).status).toBe(403);
  expect(await configuration(first)).toBe('allowed');
});

test('a bootstrap certificate can only be used to request another certificate', async () => {
  const bootstrap = await network.management.bootstrapIdentity(network.clientId);
  expect(await configuration(bootstrap)).toMatch(/^Bootstrap certificates cannot/);
  expect(await configuration(identityOf(await sign(bootstrap)))).toBe('allowed');
});

test('the bootstrap package needs its own role, and marks the certificate', async () => {
  const body = { organisationId: 1, csr: await csrOf(keys) };
  expect((await call(first, '/certificate/bootstrap', body)).status).toBe(403);
  const resource_access = { 'management-node': { roles: ['request_bootstrap_certificate'] } };
  const files = unzipSync(
    (await call(first, '/certificate/bootstrap', body, { resource_access })).bytes,
  );
  expect(Object.keys(files)).toEqual(['certificate.pem', 'ca-chain.pem']);
  expect(new X509Certificate(files['certificate.pem']).raw.includes('bootstrap')).toBe(true);
});

test('a node before 1.2 has no such endpoints', async () => {
  network.management.settings.version = '1.1';
  expect((await sign(first)).status).toBe(404);
});
