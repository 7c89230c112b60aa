// Pure functions of a certificate, its stored facts and the current time. Times are epoch
// milliseconds. There are no timers here, so system sleep and restarts have no effect.

const SECOND = 1000;
const MINUTE = 60 * SECOND;
const HOUR = 60 * MINUTE;

const RENEW_AT_SHARE = 2 / 3;
const JITTER_SHARE = 1 / 20;
const LAST_RESORT_SHARE = 1 / 20;
const FIRST_RETRY = 30 * SECOND;
const SOONEST_RETRY = 5 * SECOND;
const LATEST_RETRY = 6 * HOUR;
const SNOOZES = [24 * HOUR, 4 * HOUR, HOUR, 15 * MINUTE, 5 * MINUTE];

export interface Lifetime {
  notBefore: Date;
  notAfter: Date;
  /** In hex. Seeds the jitter, so that every process plans the same time. */
  sha256: string;
}

/** The CA's suggested renewal window (RFC 9773). */
export interface RenewalWindow {
  start: number;
  end: number;
}

interface RenewalPolicy {
  window?: RenewalWindow;
  /** When this certificate was obtained. */
  obtainedAt?: number;
  /** The number of consecutive failures, and the time of the last one. */
  failures?: { count: number; at: number; needsUser: boolean };
}

interface RenewalPlan {
  dueAt: number;
  /** When to try automatically: `dueAt`, or later after a failure. */
  attemptAt: number;
}

export function planRenewal(
  certificate: Lifetime,
  policy: RenewalPolicy,
  now: number,
): RenewalPlan {
  const dueAt = dueTime(certificate, policy.window);
  const expiry = certificate.notAfter.getTime();
  const { obtainedAt, failures } = policy;
  const waits = [dueAt];
  // Ignore timestamps in the future: the clock has been set back since they were recorded.
  if (obtainedAt !== undefined && obtainedAt <= now) {
    // A CA may issue a certificate that is due immediately, which must not cause a renewal loop.
    waits.push(obtainedAt + pause(HOUR, expiry - obtainedAt));
  }
  if (failures && failures.at <= now) {
    // Each silent login opens a browser tab, so retry rarely after a failure that needs the user.
    const wish = failures.needsUser ? LATEST_RETRY : FIRST_RETRY * 2 ** (failures.count - 1);
    const left = failures.needsUser ? Infinity : expiry - failures.at;
    waits.push(failures.at + pause(wish, left));
  }
  return { dueAt, attemptAt: Math.max(...waits) };
}

/** Uses the CA's window, or else a fraction of the lifetime. Both keep a margin before expiry. */
function dueTime({ notBefore, notAfter, sha256 }: Lifetime, window?: RenewalWindow): number {
  const lifetime = notAfter.getTime() - notBefore.getTime();
  const chance = parseInt(sha256.slice(0, 8), 16) / 2 ** 32;
  const wish =
    window && window.start < window.end
      ? window.start + chance * (window.end - window.start)
      : notBefore.getTime() + lifetime * (RENEW_AT_SHARE - chance * JITTER_SHARE);
  const margin = Math.max(lifetime * LAST_RESORT_SHARE, Math.min(MINUTE, lifetime / 4));
  return Math.floor(Math.min(wish, notAfter.getTime() - margin));
}

/** Caps a delay so that several more attempts fit in the time `left` before expiry, if any. */
function pause(wish: number, left: number): number {
  const longest = left > 0 ? Math.min(left / 4, LATEST_RETRY) : LATEST_RETRY;
  return Math.ceil(Math.max(Math.min(wish, longest), SOONEST_RETRY));
}

/** Returns the longest snooze that ends before the deadline, or undefined in the last 5 minutes. */
export function snoozeLength(deadline: number, now: number): number | undefined {
  return SNOOZES.find((length) => length < deadline - now);
}
