import 'reflect-metadata';
import { X509Certificate } from 'node:crypto';
import { Pkcs10CertificateRequest } from '@peculiar/x509';
import { afterAll, beforeAll, beforeEach, expect, test, vi } from 'vitest';
import { HANG_UP, json } from '../../../demo/http.ts';
import { startOrganisation } from '../../../demo/organisation.ts';
import { currentChain, userWithoutLogin } from '../../../e2e/support/acme.ts';
import { failureOf, temporaryProfile } from '../../../e2e/support/enrollment.ts';
import { consumerOf, never } from '../../../e2e/support/federator.ts';
import { inDays, issue } from '../../../e2e/support/pki.ts';
import { enroll } from '../enrollment/enroll.ts';
import { renew } from '../enrollment/renew.ts';
import { loginIdentity } from '../sources/federator/access.ts';
import { scheduledSigning, setScheduledSigning } from './signing.ts';

let org, record, roles, client;
beforeAll(async () => {
  org = await startOrganisation({ samples: false });
  record = org.management.consumers.get(org.clientId);
  [roles, client] = [org.tokens.settings.roles, org.tokens.clients.get(org.clientId)];
});
afterAll(() => org.close());
beforeEach(() => {
  Object.assign(record, { serialNumber: undefined, bootstrap: false, signing: undefined });
  org.management.pki.keyType = 'any';
  org.management.intercept = undefined;
  org.tokens.settings.roles = roles;
  org.tokens.clients.set(org.clientId, client);
});

function settingsFor(enrollment = { keyType: 'P-256' }, method = 'tls_client_auth') {
  const sources = [{ ...org.source, auth: { ...org.source.auth, method } }];
  return { ...org.profile, sources, enrollment: { kind: 'management-node', ...enrollment } };
}

const importedProfile = async (enrollment) =>
  (await consumerOf(settingsFor(enrollment), await org.issueIdentity())).profile;

test('a bootstrap certificate is exchanged for one that can list products, with a new RSA key', async () => {
  org.management.pki.keyType = 'rsa';
  const bootstrap = await org.management.bootstrapIdentity(org.clientId);
  const { profile, source } = await consumerOf(settingsFor({}), bootstrap);
  expect((await failureOf(source.catalog(never))).code).toBe('management.certificate-refused');

  const person = userWithoutLogin();
  expect((await enroll(profile, person)).name).toBe(org.clientId);
  expect(person.confirmations.at(-1).title).toContain('Lock out');
  const chain = await currentChain(profile);
  expect(chain.map(({ ca }) => ca)).toEqual([false, true]);
  expect(chain[0].subjectAltName).toBeUndefined();
  expect(chain[0].publicKey.equals(new X509Certificate(bootstrap.chain[0]).publicKey)).toBe(false);
  expect((await source.catalog(never)).products).toEqual([]);
});

test('nothing is signed without agreement, and a schedule needs the opt-in', async () => {
  const profile = await importedProfile();
  await enroll(profile, userWithoutLogin());
  const { serialNumber } = record;
  const refusing = Object.assign(userWithoutLogin(), { agrees: false });
  const scheduled = () => renew(profile, refusing, { force: true, attended: false });
  expect((await failureOf(renew(profile, refusing, { force: true }))).code).toBe('cancelled');
  expect((await failureOf(scheduled())).code).toBe('signing.not-agreed');
  expect(record.serialNumber).toBe(serialNumber);

  await setScheduledSigning(profile, true, userWithoutLogin());
  expect((await scheduled()).renewed).toBe(true);
  expect(record.serialNumber).not.toBe(serialNumber);
  expect((await failureOf(enroll(profile, refusing))).code).toBe('cancelled');

  await setScheduledSigning(profile, false, refusing);
  expect((await failureOf(scheduled())).code).toBe('signing.not-agreed');
});

test('the opt-in does not follow a profile to another node', async () => {
  const profile = await importedProfile();
  await setScheduledSigning(profile, true, userWithoutLogin());
  profile.settings.sources[0].managementNode = 'https://127.0.0.1:1';
  expect(await scheduledSigning(profile)).toBe(false);
});

test('a client that logs in with its key keeps that key', async () => {
  const identity = await org.issueIdentity();
  org.tokens.clients.set(org.clientId, { method: 'private_key_jwt', publicKey: identity.chain[0] });
  const { profile, source } = await consumerOf(settingsFor({}, 'private_key_jwt'), identity);
  await enroll(profile, userWithoutLogin());
  expect((await profile.identity.load()).key).toBe(identity.key);
  expect((await source.catalog(never)).products).toEqual([]);
});

test('Cancel does not throw away a certificate that the node is signing', async () => {
  const profile = await importedProfile();
  const person = userWithoutLogin();
  org.management.intercept = () => void person.cancel.abort();
  await enroll(profile, person);
  const [leaf] = await currentChain(profile);
  expect(BigInt(`0x${leaf.serialNumber}`)).toBe(BigInt(`0x${record.serialNumber}`));
});

test('a certificate that the node would refuse for the zero that starts its serial is signed again', async () => {
  const { profile, source } = await consumerOf(settingsFor(), await org.issueIdentity());
  org.management.pki.zeroSerials = 2;
  await enroll(profile, userWithoutLogin());
  expect(org.management.pki.zeroSerials).toBe(-1);
  expect((await source.catalog(never)).products).toEqual([]);
});

test('a certificate that was signed and never stored makes renewal due, and a refusal does not', async () => {
  const { profile, source } = await consumerOf(settingsFor(), await org.issueIdentity());
  await enroll(profile, userWithoutLogin());
  const forced = () => failureOf(renew(profile, userWithoutLogin(), { force: true }));
  record.signing = 'automation-off';
  await forced();
  record.signing = undefined;
  expect((await renew(profile, userWithoutLogin())).renewed).toBe(false);

  vi.spyOn(profile.identity, 'save').mockRejectedValueOnce(new Error('The process died here'));
  await forced();
  expect((await failureOf(source.catalog(never))).code).toBe('management.certificate-refused');
  record.signing = 'automation-off';
  await forced();
  record.signing = undefined;
  expect((await renew(profile, userWithoutLogin())).renewed).toBe(true);
  expect((await source.catalog(never)).products).toEqual([]);
  expect((await renew(profile, userWithoutLogin())).renewed).toBe(false);
});

test('a clock that is behind does not throw away a certificate that the node has signed', async () => {
  const profile = await importedProfile();
  const issuer = await issue('Node', { ca: true });
  org.management.intercept = async ({ body }) => {
    const { publicKey } = new Pkcs10CertificateRequest(JSON.parse(body).csr);
    const keys = { ...issuer.keys, publicKey };
    const { pem } = await issue('Signed', { issuer, keys, notBefore: inDays(0.01) });
    return json(200, { certificate: pem });
  };
  expect((await enroll(profile, userWithoutLogin())).warnings).toMatchObject([
    { code: 'enrollment.clock' },
  ]);
  expect((await currentChain(profile))[0].subject).toBe('CN=Signed');
});

test.each([
  ['a key that Vault refuses', () => (org.management.pki.keyType = 'rsa'), /only RSA/],
  ['no automation', () => (record.signing = 'automation-off'), /will not sign/],
  ['no role', () => (org.tokens.settings.roles = roles.slice(0, 1)), /role sign_certificate/],
  ['an old node', () => (org.management.intercept = () => ({ status: 404 })), /version 1\.2/],
  ['a gateway', () => (org.management.intercept = () => ({ status: 504 })), /may have signed/],
  ['a lost answer', () => (org.management.intercept = () => HANG_UP), /may have signed/],
])('%s is explained, and the identity stays', async (_, arrange, pattern) => {
  const profile = await importedProfile();
  const before = await profile.identity.load();
  arrange();
  const { message, next } = await failureOf(enroll(profile, userWithoutLogin()));
  expect(`${message} ${next}`).toMatch(pattern);
  expect(await profile.identity.load()).toEqual(before);
});

test('signing needs an unexpired certificate, and refuses to lock out a second login certificate', async () => {
  const profile = await temporaryProfile(settingsFor());
  expect((await failureOf(enroll(profile, userWithoutLogin()))).next).toContain('bootstrap');
  const expired = await org.issueIdentity(undefined, {
    notBefore: new Date(0),
    notAfter: new Date(1000),
  });
  await profile.identity.save(expired, { origin: 'management-node' });
  expect((await failureOf(renew(profile, userWithoutLogin()))).next).toContain('bootstrap');
  const second = loginIdentity(profile, profile.settings.sources[0]);
  await second.save(await org.issueIdentity(), { origin: 'imported' });
  expect((await failureOf(enroll(profile, userWithoutLogin()))).message).toContain(
    'second certificate',
  );
});
