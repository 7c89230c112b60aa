import { expect, test } from 'vitest';
import { check } from '../../../e2e/support/doctor.ts';
import { enrollmentFixture, failureOf } from '../../../e2e/support/enrollment.ts';
import { collectEvents, consumerOf, never } from '../../../e2e/support/federator.ts';
import { enroll } from '../enrollment/enroll.ts';
import { renew } from '../enrollment/renew.ts';
import { certificateStatus } from '../enrollment/status.ts';
import { importIdentity } from './import.ts';

const named = { code: 'identity.no-client-auth', message: expect.stringContaining('clientAuth') };
const stepOf = ({ checks }) => checks.find(({ stage }) => stage === 'certificate');

async function fixture() {
  const made = await enrollmentFixture();
  made.org.authority.settings.clientAuth = false;
  return made;
}

test('enrollment, renewal and the status name a certificate without clientAuth', async () => {
  const { org, profile, mira } = await fixture();
  expect((await enroll(profile, mira)).certificateWarning).toMatchObject(named);
  expect((await renew(profile, mira, { force: true })).certificateWarning).toMatchObject(named);
  expect((await certificateStatus(profile)).warning).toMatchObject(named);

  org.authority.settings.clientAuth = true;
  expect((await renew(profile, mira, { force: true })).certificateWarning).toBeUndefined();
  expect((await certificateStatus(profile)).warning).toBeUndefined();
});

test('an import warns of a certificate without clientAuth', async () => {
  const { org, profile, mira } = await fixture();
  const { key, chain } = await org.issueIdentity();
  const file = { name: 'mira.pem', bytes: Buffer.from(key + chain.join('')) };
  expect((await importIdentity(profile, [file], mira))[0].status.warning).toMatchObject(named);
});

test('the connection check names it, and does not blame the trust of servers', async () => {
  const { org } = await fixture();
  const { profile, source } = await consumerOf(org.profile, await org.issueIdentity());
  const report = await check(profile);
  expect(stepOf(report)).toMatchObject({
    state: 'warning',
    failure: named,
    fixer: 'administrator',
  });
  expect(report.cause.failure).toMatchObject({ ...named, code: 'tls.client-refused' });
  expect(report.cause.failure.next).not.toContain('trust its issuer');
  expect((await failureOf(source.catalog(never))).message).toContain('clientAuth');
});

test('the check only mentions it where the profile signs in nowhere', async () => {
  const { org, profile } = await fixture();
  await profile.identity.save(await org.issueIdentity(), { origin: 'imported' });
  expect(
    stepOf(await check({ ...profile, settings: { ...profile.settings, sources: [] } })),
  ).toMatchObject({
    state: 'passed',
    note: expect.stringContaining('clientAuth'),
  });
});

test('a producer that refuses it is explained', async () => {
  const { org } = await enrollmentFixture();
  org.addProduct(org.producers.rivers, { topic: 'levels' });
  const { profile, source, product } = await consumerOf(org.profile, await org.issueIdentity());
  const levels = await product('levels');
  org.authority.settings.clientAuth = false;
  await profile.identity.save(await org.issueIdentity(), { origin: 'imported' });
  const { message } = (await collectEvents(source.read(levels, 0n, never))).failure;
  expect(message).toContain('clientAuth');
  expect(message).toContain(String(org.producers.rivers.port));
});
