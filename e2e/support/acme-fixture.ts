import { onTestFinished, vi } from 'vitest';
import { enroll } from '../../electron/app/enrollment/enroll.ts';
import { renew } from '../../electron/app/enrollment/renew.ts';
import { acmeProfile, userWithoutLogin } from './acme.ts';
import { scriptedCa } from './scripted-ca.ts';

export const HOUR = 3_600_000;

/** A profile that enrolls with a scripted authority. */
export async function acmeFixture({ directory, enrollment, setup, enrolled } = {}) {
  const ca = await scriptedCa(directory);
  const settings = { directory: ca.directory, names: ['host.example'], ...enrollment };
  const profile = await acmeProfile(['system'], settings, setup);
  if (enrolled) await enroll(profile, userWithoutLogin());
  return {
    ca,
    profile,
    enrolling: (person = userWithoutLogin()) => enroll(profile, person),
    renewing: (options) => renew(profile, userWithoutLogin(), options),
  };
}

export function advanceClock(ms) {
  const now = Date.now() + ms;
  // Once the timers are fake, `useFakeTimers` no longer moves the clock.
  vi.useFakeTimers({ toFake: ['Date'] }).setSystemTime(now);
  onTestFinished(() => vi.useRealTimers());
}
