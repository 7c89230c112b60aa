import { expect, test, vi } from 'vitest';
import { json } from '../../../demo/http.ts';
import { userWithoutLogin } from '../../../e2e/support/acme.ts';
import { acmeFixture, advanceClock, HOUR } from '../../../e2e/support/acme-fixture.ts';
import { inDays } from '../../../e2e/support/pki.ts';
import { problem } from '../../../e2e/support/scripted-ca.ts';
import { RenewalScheduler } from '../../app/background/renewal-scheduler.ts';

const windowAt = (start, end, headers) => {
  const suggestedWindow = { start: inDays(start), end: inDays(end) };
  return () => json(200, { suggestedWindow }, headers);
};

test('a serial with a high first bit is named with its leading zero', async () => {
  const { ca, enrolling, renewing } = await acmeFixture();
  ca.certificate = { serialNumber: '0087654321' };
  await enrolling();
  await renewing({ force: true });
  const id = `${ca.issuerKeyId.toString('base64url')}.AIdlQyE`;
  expect(ca.callsTo('renewalInfo')[0].id).toBe(id);
  expect(ca.callsTo('newOrder').map(({ payload }) => payload.replaces)).toEqual([undefined, id]);
});

test.each([
  [409, 'alreadyReplaced'],
  [409, 'conflict'],
  [400, 'malformed'],
  [401, 'unauthorized'],
  [500, 'serverInternal'],
])('a replacement that is refused with %i %s is retried without replaces', async (status, type) => {
  const { ca, renewing } = await acmeFixture({ enrolled: true });
  ca.script.newOrder = ({ payload }) => payload.replaces && problem(status, type);
  expect((await renewing({ force: true })).renewed).toBe(true);
  expect(ca.callsTo('newOrder').map(({ payload }) => 'replaces' in payload)).toEqual([
    false,
    true,
    false,
  ]);
});

test('an authority that gives no renewal information is sent no replaces', async () => {
  const { ca, renewing } = await acmeFixture({
    enrolled: true,
    directory: { renewalInfo: undefined },
  });
  await renewing({ force: true });
  expect(ca.callsTo('newOrder')[1].payload).not.toHaveProperty('replaces');
  expect(ca.callsTo('renewalInfo')).toEqual([]);
});

test('the authority is asked again only after Retry-After, and a window that moves is followed', async () => {
  const { ca, renewing } = await acmeFixture({ enrolled: true });
  ca.script.renewalInfo = windowAt(30, 31, { 'retry-after': '7200' });
  await renewing();
  ca.script.renewalInfo = windowAt(-2, -1);
  advanceClock(HOUR);
  expect((await renewing()).renewed).toBe(false);
  expect(ca.callsTo('renewalInfo')).toHaveLength(1);
  vi.setSystemTime(Date.now() + 1.1 * HOUR);
  expect((await renewing()).renewed).toBe(true);
});

test.each([
  ['an error', () => problem(500, 'serverInternal')],
  ['a page', () => ({ status: 200, body: '<html>' })],
  ['a window that ends before it starts', windowAt(89, 88)],
])('%s in place of a window does not stop a renewal that is due', async (_, answer) => {
  const { ca, renewing } = await acmeFixture({ enrolled: true });
  ca.script.renewalInfo = answer;
  advanceClock(70 * 24 * HOUR);
  expect((await renewing()).renewed).toBe(true);
});

test('a renewal that is 60 days off is stored, and causes no loop before or after', async () => {
  const { ca, profile } = await acmeFixture({ enrolled: true });
  ca.script.renewalInfo = windowAt(60, 60.1);
  const scheduler = new RenewalScheduler(profile.app, {
    signal: userWithoutLogin().signal,
    onStatus() {},
    openBrowser() {},
  });
  const ordersAfterRounds = async () => {
    for (let round = 0; round < 3; round++) await scheduler.runOnce();
    return ca.callsTo('newOrder').length;
  };
  expect(await ordersAfterRounds()).toBe(1);
  advanceClock(61 * 24 * HOUR);
  expect(await ordersAfterRounds()).toBe(2);
});
