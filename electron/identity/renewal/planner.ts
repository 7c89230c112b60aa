// Pure functions of a certificate, its stored facts and the current time. Times are epoch
// milliseconds. There are no timers here, so system sleep and restarts have no effect.

const SECOND = 1000;
const MINUTE = 60 * SECOND;
const HOUR = 60 * MINUTE;

const RENEW_AT_FRACTION = 2 / 3;
const JITTER_FRACTION = 1 / 20;
const EXPIRY_MARGIN_FRACTION = 1 / 20;
const FIRST_RETRY_MS = 30 * SECOND;
const MIN_RETRY_MS = 5 * SECOND;
const MAX_RETRY_MS = 6 * HOUR;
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
    waits.push(obtainedAt + clampDelay(HOUR, expiry - obtainedAt));
  }
  if (failures && failures.at <= now) {
    // Each silent login opens a browser tab, so retry rarely after a failure that needs the user.
    const preferred = failures.needsUser
      ? MAX_RETRY_MS
      : FIRST_RETRY_MS * 2 ** (failures.count - 1);
    const left = failures.needsUser ? Infinity : expiry - failures.at;
    waits.push(failures.at + clampDelay(preferred, left));
  }
  return { dueAt, attemptAt: Math.max(...waits) };
}

/** Uses the CA's window, or else a fraction of the lifetime. Both keep a margin before expiry. */
function dueTime({ notBefore, notAfter, sha256 }: Lifetime, window?: RenewalWindow): number {
  const lifetime = notAfter.getTime() - notBefore.getTime();
  const jitter = parseInt(sha256.slice(0, 8), 16) / 2 ** 32;
  const preferred =
    window && window.start < window.end
      ? window.start + jitter * (window.end - window.start)
      : notBefore.getTime() + lifetime * (RENEW_AT_FRACTION - jitter * JITTER_FRACTION);
  const margin = Math.max(lifetime * EXPIRY_MARGIN_FRACTION, Math.min(MINUTE, lifetime / 4));
  return Math.floor(Math.min(preferred, notAfter.getTime() - margin));
}

/** Caps a delay so that several more attempts fit in the time `left` before expiry, if any. */
function clampDelay(preferred: number, left: number): number {
  const longest = left > 0 ? Math.min(left / 4, MAX_RETRY_MS) : MAX_RETRY_MS;
  return Math.ceil(Math.max(Math.min(preferred, longest), MIN_RETRY_MS));
}

/** Returns the longest snooze that ends before the deadline, or undefined in the last 5 minutes. */
export function snoozeLength(deadline: number, now: number): number | undefined {
  return SNOOZES.find((length) => length < deadline - now);
}
