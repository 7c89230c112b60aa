import { expect, test } from 'vitest';
import { Failure } from '../../../shared/failure.ts';
import type { RenewalFacts } from './history.ts';
import { renewalStatusOf } from './status.ts';

const DAY = 86_400_000;
const certificate = { notBefore: new Date(0), notAfter: new Date(90 * DAY), sha256: '00000000' };
const requirement = { since: 10 * DAY, graceMs: 2 * DAY };
const last = new Failure('login.needed', 'Login needed.').toJSON();
const failures = { count: 1, at: 60 * DAY, needsUser: true, last };

const on = (day: number, facts: RenewalFacts = {}, enrolled = true) =>
  renewalStatusOf({ certificate, enrolled, facts }, requirement, day * DAY);

test('being due interrupts only once renewal has failed', () => {
  expect(on(61)).toMatchObject({ renewal: { due: true }, locked: false });
  expect(on(61).reminder).toBeUndefined();
  expect(on(30, { failures }).reminder).toBeUndefined();
  expect(on(61, { failures }).reminder).toMatchObject({
    text: 'Your certificate expires in 29 days. Sign in to renew it.',
    snoozeMs: DAY,
  });
});

test('a snooze ends on time, with a clock that is set back, or with worse news', () => {
  const facts = { failures, snooze: { reason: 'due', at: 62 * DAY, until: 63 * DAY } };
  expect(on(62.5, facts).reminder?.snoozedUntil).toBe(new Date(63 * DAY).toISOString());
  for (const status of [on(63, facts), on(61, facts), on(62.5, { ...facts, revoked: true })]) {
    expect(status.reminder).toMatchObject({ snoozedUntil: undefined });
  }
});

test('an imported certificate has the grace period, and a new device has none', () => {
  expect(on(11, {}, false)).toMatchObject({
    reminder: { text: 'Your team requires this device to enroll within 1 day.' },
    locked: false,
  });
  expect(on(12, {}, false)).toMatchObject({ reminder: { snoozeMs: undefined }, locked: true });
  expect(renewalStatusOf(undefined, requirement, 10 * DAY).locked).toBe(true);
});

test('expiry and revocation lock only where the team requires a certificate', () => {
  expect(on(90)).toMatchObject({ reminder: { reason: 'expired' }, locked: true });
  expect(on(1, { revoked: true })).toMatchObject({ reminder: { action: 'enroll' }, locked: true });
  expect(
    renewalStatusOf({ certificate, enrolled: true, facts: {} }, undefined, 91 * DAY).locked,
  ).toBe(false);
  expect(renewalStatusOf(undefined, undefined, 0)).toEqual({ locked: false });
});
