import { generateKeyPair, webcrypto } from 'node:crypto';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { issueChain, newKeys } from '../../../../e2e/support/pki.ts';
import { issuerLine } from '../../../../shared/model/certificate.ts';
import { Certificate } from '../certificate.ts';
import { RevocationChecker } from '../revocation/checker.ts';
import { Roots } from '../roots.ts';
import { statusOf } from '../status.ts';
import { explainCertificates } from './view.ts';

const [SERVER, CLIENT] = ['1.3.6.1.5.5.7.3.1', '1.3.6.1.5.5.7.3.2'];
const { root, intermediate, leaf } = await issueChain();
const parsed = (chain) => chain.map((pem) => Certificate.fromPem(pem));

async function viewOf(chain, trusted = root) {
  const roots = new Roots([trusted.pem]);
  return (
    await explainCertificates(parsed(chain), roots, new RevocationChecker({}), new Date())
  )[0];
}

test('an issuer is shown as confirmed only with a trusted path', async () => {
  const lookAlike = (await issueChain()).leaf;
  const lineFor = async (chain) => issuerLine((await viewOf(chain)).summary);
  expect(await lineFor(leaf.chain)).toBe('Test Intermediate');
  expect(await lineFor([root.pem])).toBe('Itself');
  for (const chain of [[leaf.pem], lookAlike.chain, [lookAlike.pem, intermediate.pem]]) {
    expect(await lineFor(chain)).toBe('Test Intermediate (not confirmed)');
  }
});

test.each([
  [[SERVER, CLIENT], [SERVER], ['Identifying a server']],
  [undefined, [CLIENT], ['Signing in to services']],
  [[CLIENT], [SERVER], ['Nothing that its issuers allow']],
  [[CLIENT], ['2.5.29.37.0'], ['Signing in to services']],
])('purposes %j under an issuer with %j are %j', async (purposes, allowed, uses) => {
  const made = await issueChain({ purposes }, { purposes: allowed });
  expect((await viewOf(made.leaf.chain, made.root)).summary.uses).toEqual(uses);
});

test('an anchor that is no root is not called one, and is said to be unchecked', async () => {
  expect((await viewOf([intermediate.pem], intermediate)).status.reason).toBe(
    'It is trusted directly, so its issuer is not asked whether it has been revoked.',
  );
  const certificates = parsed(leaf.chain.slice(0, 2));
  const path = { certificates, anchored: true };
  expect(statusOf(certificates[0], path, { state: 'good' }, new Date()).reason).toBe(
    'It leads to the trusted authority “Test Intermediate”.',
  );
});

test('an RSA key that can be factored vouches for nothing', async () => {
  const algorithm = { name: 'RSASSA-PKCS1-v1_5', hash: 'SHA-256', modulusLength: 512 };
  const keys = await webcrypto.subtle.generateKey(
    { ...algorithm, publicExponent: Uint8Array.of(1, 0, 1) },
    true,
    ['sign', 'verify'],
  );
  const made = await issueChain({}, { keyType: 'RSA', keys });
  expect((await viewOf(made.leaf.chain, made.root)).status).toMatchObject({
    state: 'untrusted',
    reason: 'The key of “Test Intermediate” has only 512 bits, and can be broken.',
  });
});

test('a signature that cannot be checked is not called false', async () => {
  const { publicKey } = await promisify(generateKeyPair)('ec', { namedCurve: 'secp224r1' });
  const keys = {
    ...(await newKeys()),
    publicKey: publicKey.export({ type: 'spki', format: 'der' }),
  };
  const made = await issueChain({}, { keys });
  expect((await viewOf(made.leaf.chain, made.root)).status.reason).toBe(
    '“Test Intermediate” has a kind of key that Lanyard cannot check signatures with.',
  );
});
