import 'reflect-metadata';
import { Pkcs10CertificateRequest } from '@peculiar/x509';
import { zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { currentChain, userWithoutLogin } from '../../../e2e/support/acme.ts';
import { failureOf, temporaryProfile } from '../../../e2e/support/enrollment.ts';
import { issue, issueChain } from '../../../e2e/support/pki.ts';
import { importIdentity } from '../certificates/import.ts';
import { discardRequest, makeRequest, openRequests } from './requests.ts';

const { root, intermediate, leaf: stranger } = await issueChain();
const newProfile = () => temporaryProfile({ version: 1, name: 'Any CA', trust: [root.pem] });
const importing = (profile, content) =>
  importIdentity(profile, [{ name: 'answer', bytes: Buffer.from(content) }], userWithoutLogin());

function answer({ csr, commonName }) {
  const keys = { ...intermediate.keys, publicKey: new Pkcs10CertificateRequest(csr).publicKey };
  return issue(commonName, { issuer: intermediate, keys });
}

test('a request says what was asked, and is signed by a key that stays in the vault', async () => {
  const request = await makeRequest(await newProfile(), {
    commonName: 'Mira Kovač',
    organisation: 'Rivers',
    country: 'gb',
    altNames: ['Bücher.example', '::1', 'mira@rivers.example', 'spiffe://rivers.example/mira'],
    keyType: 'P-384',
  });
  const csr = new Pkcs10CertificateRequest(request.csr);
  expect(await csr.verify()).toBe(true);
  expect(csr.subject).toBe('C=GB, O=Rivers, CN=Mira Kovač');
  expect(csr.publicKey.algorithm.namedCurve).toBe('P-384');
  expect(csr.getExtension('2.5.29.17').names.toJSON()).toEqual([
    { type: 'dns', value: 'xn--bcher-kva.example' },
    { type: 'ip', value: '::1' },
    { type: 'email', value: 'mira@rivers.example' },
    { type: 'url', value: 'spiffe://rivers.example/mira' },
  ]);
  expect(JSON.stringify(request)).not.toContain('PRIVATE');
});

test('each response is matched to its own key, and a chain can be added later', async () => {
  const profile = await newProfile();
  const first = await makeRequest(profile, { commonName: 'First' });
  const second = await makeRequest(profile, { commonName: 'Second' });
  const { der, chain } = await answer(first);
  await importing(profile, der);
  expect(await openRequests(profile)).toEqual([second]);
  expect(await profile.secrets.names()).toHaveLength(2);

  await importing(profile, chain.toReversed().join(''));
  expect((await currentChain(profile)).map(({ subject }) => subject)).toEqual([
    'CN=First',
    'CN=Test Intermediate',
    'CN=Test Root',
  ]);
});

test('a key that was made for a request is not replaced without agreement', async () => {
  const profile = await newProfile();
  await importing(profile, (await answer(await makeRequest(profile, { commonName: 'Own' }))).der);
  const { key } = await profile.identity.load();
  const other = { name: 'other', bytes: Buffer.from(stranger.key + stranger.pem) };
  const declining = Object.assign(userWithoutLogin(), { agrees: false });
  expect((await failureOf(importIdentity(profile, [other], declining))).code).toBe('cancelled');
  expect((await profile.identity.load()).key).toBe(key);
});

test("a management node's bootstrap bundle is read, though its chain has no separators", async () => {
  const profile = await newProfile();
  const { pem } = await answer(await makeRequest(profile, { commonName: 'ANALYST_A' }));
  const bundle = zipSync({
    'certificate.pem': Buffer.from(pem),
    'ca-chain.pem': Buffer.from(intermediate.pem.trim() + root.pem.trim()),
    'README.txt': Buffer.from('Hello'),
  });
  await importing(profile, bundle);
  expect(await currentChain(profile)).toHaveLength(3);
});

test.each([
  ["someone else's certificate", () => stranger.pem, 'matches none'],
  ['the request itself', ({ csr }) => csr, 'a certificate request'],
  ['a ZIP of other things', () => zipSync({ 'a.txt': Buffer.from('a') }), 'no certificate file'],
  [
    'half a ZIP',
    () => zipSync({ 'a.pem': Buffer.from(root.pem) }).subarray(0, 200),
    'cannot be unpacked',
  ],
  ['a ZIP bomb', () => zipSync({ 'a.pem': Buffer.alloc(11_000_000) }, { level: 1 }), '10 MB'],
])('%s is refused, and the request stays open', async (_, content, text) => {
  const profile = await newProfile();
  const request = await makeRequest(profile, { commonName: 'Mira' });
  expect((await failureOf(importing(profile, content(request)))).message).toContain(text);
  expect(await openRequests(profile)).toEqual([request]);
});

test.each([
  [{ commonName: ' ' }, 'Name: must not be empty'],
  [{ country: 'Wales' }, 'Country: must be two letters'],
  [{ altNames: ['two words'] }, '"two words" is not a host name'],
  [{ keyType: 'DSA' }, 'must be one of P-256'],
])('%j makes no key', async (options, text) => {
  const profile = await newProfile();
  expect(
    (await failureOf(makeRequest(profile, { commonName: 'Mira', ...options }))).message,
  ).toContain(text);
  expect(await profile.secrets.names()).toEqual([]);
});

test('discarding a request deletes its key', async () => {
  const profile = await newProfile();
  const { id } = await makeRequest(profile, { commonName: 'Mira' });
  await discardRequest(profile, id, userWithoutLogin());
  expect([await openRequests(profile), await profile.secrets.names()]).toEqual([[], []]);
  expect((await failureOf(discardRequest(profile, id, userWithoutLogin()))).code).toBe(
    'request.unknown',
  );
});
