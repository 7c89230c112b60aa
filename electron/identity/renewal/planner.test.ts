import fc from 'fast-check';
import { expect, test } from 'vitest';
import { planRenewal, snoozeLength } from './planner.ts';

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;
const START = Date.UTC(2027, 0, 1);

const lasting = (length: number, sha256 = '00000000') => ({
  notBefore: new Date(START),
  notAfter: new Date(START + length),
  sha256,
});
const anyCertificate = fc
  .tuple(
    fc.oneof(fc.integer({ min: 5, max: 120 }), fc.integer({ min: 5, max: 366 * 24 * 60 })),
    fc.stringMatching(/^[0-9a-f]{8}$/),
  )
  .map(([minutes, sha256]) => lasting(minutes * MINUTE, sha256));
const anyTime = fc.integer({ min: START - 400 * DAY, max: START + 800 * DAY });
const holds = (property: fc.IPropertyWithHooks<unknown>) => fc.assert(property, { seed: 6 });

test('90 days are renewed between day 55.5 and day 60, by the hash', () => {
  const dueDay = (sha256: string) =>
    (planRenewal(lasting(90 * DAY, sha256), {}, START).dueAt - START) / DAY;
  expect(dueDay('00000000')).toBeCloseTo(60);
  expect(dueDay('80000000')).toBeCloseTo(57.75);
  expect(dueDay('ffffffff')).toBeCloseTo(55.5);
});

test('any lifetime is due in its second half, whatever the clock says', () => {
  holds(
    fc.property(anyCertificate, anyTime, (certificate, now) => {
      const plan = planRenewal(certificate, {}, now);
      const share = (plan.dueAt - START) / (+certificate.notAfter - START);
      expect(share).toBeGreaterThan(0.6);
      expect(share).toBeLessThan(0.67);
      expect(plan).toEqual(planRenewal(certificate, {}, START));
    }),
  );
});

test("the authority's window comes first, and a senseless one is ignored", () => {
  const dueAt = (start: number, end: number) =>
    planRenewal(lasting(90 * DAY, '80000000'), { window: { start, end } }, START).dueAt;
  expect(dueAt(START + DAY, START + 3 * DAY)).toBe(START + 2 * DAY);
  expect(dueAt(START + 79 * DAY, START + 81 * DAY)).toBe(START + 80 * DAY);
  expect(dueAt(START + 3 * DAY, START + DAY)).toBeCloseTo(START + 57.75 * DAY, -1);
});

test('no window takes away the last-resort margin', () => {
  holds(
    fc.property(anyCertificate, anyTime, anyTime, (certificate, start, end) => {
      const left =
        +certificate.notAfter - planRenewal(certificate, { window: { start, end } }, START).dueAt;
      expect(left).toBeGreaterThanOrEqual(Math.max(MINUTE, (+certificate.notAfter - START) / 20));
    }),
  );
});

test('failures back off from 30 seconds to 6 hours', () => {
  const at = START + 61 * DAY;
  const wait = (count: number, needsUser = false) =>
    planRenewal(lasting(90 * DAY), { failures: { count, at, needsUser } }, at).attemptAt - at;
  expect([1, 2, 3, 20, 5000].map((count) => wait(count) / MINUTE)).toEqual([0.5, 1, 2, 360, 360]);
  expect(wait(1, true)).toBe(6 * HOUR);
});

test('however short the lifetime, failures leave several attempts and never spin', () => {
  holds(
    fc.property(anyCertificate, (certificate) => {
      let at = planRenewal(certificate, {}, START).dueAt;
      let count = 0;
      while (at < +certificate.notAfter) {
        const failures = { count: ++count, at, needsUser: false };
        const { attemptAt } = planRenewal(certificate, { failures }, at);
        expect(attemptAt).toBeGreaterThanOrEqual(at + 5000);
        at = attemptAt;
      }
      expect(count).toBeGreaterThanOrEqual(5);
    }),
  );
});

test('a failure with a future timestamp does not delay renewal', () => {
  const failures = { count: 3, at: START + 900 * DAY, needsUser: false };
  const plan = planRenewal(lasting(90 * DAY), { failures }, START + 70 * DAY);
  expect(plan.attemptAt).toBe(plan.dueAt);
});

test('a certificate that arrives already due is not renewed in a loop', () => {
  const obtainedAt = START + 80 * DAY;
  expect(planRenewal(lasting(90 * DAY), { obtainedAt }, obtainedAt).attemptAt).toBe(
    obtainedAt + HOUR,
  );
});

test('snoozes shrink towards the deadline, and never pass it', () => {
  const left = [30 * DAY, DAY, 4 * HOUR, HOUR, 15 * MINUTE, 5 * MINUTE, -1];
  expect(left.map((each) => snoozeLength(START + each, START))).toEqual([
    ...[DAY, 4 * HOUR, HOUR, 15 * MINUTE, 5 * MINUTE],
    ...[undefined, undefined],
  ]);
});
