import { beforeEach, describe, expect, test, vi } from 'vitest';
import { json } from '../../../demo/http.ts';
import { userWithoutLogin } from '../../../e2e/support/acme.ts';
import { acmeFixture, advanceClock, HOUR } from '../../../e2e/support/acme-fixture.ts';
import { failureOf } from '../../../e2e/support/enrollment.ts';
import { inDays, newKeys } from '../../../e2e/support/pki.ts';
import { problem } from '../../../e2e/support/scripted-ca.ts';
import { revoke } from '../../app/enrollment/revoke.ts';

// Record each sleep instead of waiting for it.
const pauses = vi.hoisted(() => []);
vi.mock('node:timers/promises', async (original) => {
  const timers = await original();
  const setTimeout = (ms, value, options) => (
    pauses.push(ms),
    timers.setTimeout(1, value, options)
  );
  return { ...timers, setTimeout };
});
beforeEach(() => void pauses.splice(0));

/** Keeps an order `processing` while `isBusy`, given the number of polls, returns true. */
function slowly(ca, isBusy, headers) {
  let polls = 0;
  ca.script.finalize = async (call, usual) => (await usual(), ca.processing(call, headers));
  ca.script.order = (call) =>
    call.order.chain && isBusy(++polls) ? ca.processing(call, headers) : undefined;
}

describe('a refused nonce', () => {
  test('is retried with the nonce from the error response', async () => {
    const { ca, enrolling } = await acmeFixture();
    ca.script.newOrder = () =>
      ca.callsTo('newOrder').length < 4 ? problem(400, 'badNonce') : undefined;
    await enrolling();
    const calls = ca.callsTo('newOrder');
    expect(calls.slice(1).map(({ header }) => header.nonce)).toEqual(
      calls.slice(0, 3).map(({ nonceGiven }) => nonceGiven),
    );
  });

  test('is tried a bounded number of times', async () => {
    const { ca, enrolling } = await acmeFixture();
    ca.script.newOrder = () => problem(400, 'badNonce');
    expect((await failureOf(enrolling())).code).toBe('ca.unavailable');
    expect(ca.callsTo('newOrder')).toHaveLength(15);
  });
});

describe('an order that is processing', () => {
  test.each([
    { 'retry-after': '60' },
    { 'retry-after': 'Wed, 21 Oct 2015 07:29:00 GMT', date: 'Wed, 21 Oct 2015 07:28:00 GMT' },
  ])('is polled as Retry-After asks, for over two minutes: $retry-after', async (headers) => {
    const { ca, enrolling } = await acmeFixture();
    slowly(ca, (polls) => polls < 3, headers);
    await enrolling();
    expect(pauses).toEqual([60_000, 60_000, 60_000]);
  });

  test('is given ten minutes, and collected by the next run with the key it was made for', async () => {
    const { ca, profile, enrolling } = await acmeFixture();
    slowly(ca, () => true, { 'retry-after': '120' });
    expect((await failureOf(enrolling())).message).toContain('more than ten minutes');
    expect(pauses).toHaveLength(5);
    ca.script = {};
    await enrolling();
    expect([ca.callsTo('newOrder').length, ca.callsTo('finalize').length]).toEqual([1, 1]);
    expect(await profile.secrets.names()).not.toContain('acme-order-key');
  });

  test.each([
    [
      'the authority has forgotten it',
      ({ ca }) =>
        (ca.script.order = ({ id }) => (id === '0' ? problem(404, 'malformed') : undefined)),
    ],
    [
      'the names have changed',
      ({ profile }) => profile.settings.enrollment.names.push('more.example'),
    ],
    ['its certificate has since expired', () => advanceClock(48 * HOUR)],
  ])('is replaced if %s', async (_, change) => {
    const { ca, profile, enrolling } = await acmeFixture();
    ca.certificate = { notAfter: inDays(1) };
    slowly(ca, () => true, { 'retry-after': '3600' });
    await failureOf(enrolling());
    Object.assign(ca, { script: {}, certificate: {} });
    change({ ca, profile });
    await enrolling();
    expect(ca.callsTo('newOrder')).toHaveLength(2);
  });
});

test.each([{}, { challenges: [] }, { challenges: null }])(
  'a reused authorization is not answered: %j',
  async (fields) => {
    const { ca, enrolling } = await acmeFixture();
    ca.script.authorization = async (_, usual) =>
      json(200, { ...JSON.parse((await usual()).body), ...fields });
    expect((await enrolling()).name).toBe('Host');
    expect(ca.callsTo('challenge')).toEqual([]);
  },
);

describe('external account binding', () => {
  const bound = (eabKey, eabKeyId = 'rivers') =>
    Object.assign(userWithoutLogin(), { answers: { eabKeyId, eabKey } });
  const directory = { meta: { externalAccountRequired: true } };

  test.each(['"c2VjcmV0"', 'c2Vj+mV/', 'c2VjcmV0c', 'key: c2VjcmV0', ' '])(
    'the key %j is refused before it is sent',
    async (key) => {
      const { ca, enrolling } = await acmeFixture({ directory });
      const { code, message } = await failureOf(enrolling(bound(key)));
      expect([code, message]).toEqual([
        'acme.binding-invalid',
        expect.stringContaining('The EAB key '),
      ]);
      expect(ca.callsTo('newAccount')).toEqual([]);
    },
  );

  test('is asked for when only a refusal says that it is needed', async () => {
    const { ca, enrolling } = await acmeFixture();
    ca.script.newAccount = ({ payload }) =>
      payload.externalAccountBinding ? undefined : problem(403, 'externalAccountRequired');
    expect((await enrolling(bound('c2VjcmV0cw=='))).name).toBe('Host');
  });
});

test.each([
  ['superseded', true, ['account']],
  ['superseded', false, ['account', 'certificate']],
  ['key-compromise', true, ['certificate']],
])('revoking as %s (the account may: %s) is signed by %j', async (reason, may, signers) => {
  const { ca, profile } = await acmeFixture({ enrolled: true });
  ca.script.revoke = ({ header }) =>
    may || header.jwk ? { status: 200 } : problem(403, 'unauthorized');
  await revoke(profile, userWithoutLogin(), reason);
  expect(
    ca.callsTo('revoke').map(({ header }) => (header.kid ? 'account' : 'certificate')),
  ).toEqual(signers);
});

describe('refusals', () => {
  test('a rate limit is explained, and respected across runs', async () => {
    const { ca, enrolling } = await acmeFixture();
    ca.script.newOrder = () => problem(429, 'rateLimited', {}, { 'retry-after': '10900' });
    for (let run = 0; run < 2; run++) {
      expect(await failureOf(enrolling())).toMatchObject({
        code: 'ca.rate-limited',
        next: 'Try again in 3 hours.',
      });
    }
    expect(ca.callsTo('newOrder')).toHaveLength(1);
    ca.script = {};
    advanceClock(4 * HOUR);
    await enrolling();
  });

  test('each sub-problem is given with its name', async () => {
    const { ca, enrolling } = await acmeFixture();
    const part = (type, value) => ({
      type: `urn:ietf:params:acme:error:${type}`,
      identifier: { type: 'dns', value },
    });
    const subproblems = [part('caa', 'a.example'), part('rejectedIdentifier', 'b.example')];
    ca.script.newOrder = () => problem(400, 'compound', { subproblems });
    expect((await failureOf(enrolling())).message).toMatch(
      /: for a\.example, the domain's CAA record does not allow this authority; for b\.example, it will not issue for that name\.$/,
    );
  });

  test('new terms name their page', async () => {
    const { ca, enrolling } = await acmeFixture();
    ca.script.newOrder = () => problem(403, 'userActionRequired', { instance: `${ca.url}/terms` });
    expect((await failureOf(enrolling())).next).toBe(`Visit ${ca.url}/terms`);
  });

  test('terms that are declined open no account', async () => {
    const { ca, enrolling } = await acmeFixture({
      directory: { meta: { termsOfService: 'data:,Be good' } },
    });
    expect(
      (await failureOf(enrolling(Object.assign(userWithoutLogin(), { agrees: false })))).code,
    ).toBe('cancelled');
    expect(ca.callsTo('newAccount')).toEqual([]);
  });

  test.each([
    ['another name', async () => ({ altNames: [{ type: 'dns', value: 'other.example' }] })],
    ['another key', async () => ({ keys: await newKeys() })],
  ])('a certificate for %s is not stored', async (_, options) => {
    const { ca, profile, enrolling } = await acmeFixture();
    ca.certificate = await options();
    expect((await failureOf(enrolling())).code).toBe('ca.wrong-certificate');
    expect(await profile.identity.record()).toBeUndefined();
  });
});
