import type { StreamTimings } from '../../sources/source.ts';
import type { CallResult } from './call-plan.ts';

// A producer closes a call both when it is idle and after an error. The silence tells them apart.

/** A close after less silence than this is immediate, not an idle timeout. */
export const IMMEDIATE_MS = 50;
/** Network delay and timer error may make an idle time look shorter by this factor. */
const IDLE_TOLERANCE = 0.9;
const MEASURE_MARGIN_MS = 1000;

export const isIdleEnd = ({ silenceMs }: Pick<CallResult, 'silenceMs'>, timings: StreamTimings) =>
  silenceMs >= IDLE_TOLERANCE * timings.idleTimeoutMs;

/**
 * The administrator may have shortened the idle time, so it is measured and not assumed. A close was
 * an idle one if a call past the end is closed after `minMs` to `windowMs`.
 */
export function idleProbe(
  { startMs, silenceMs }: Pick<CallResult, 'startMs' | 'silenceMs'>,
  timings: StreamTimings,
): { minMs: number; windowMs: number } {
  const windowMs = Math.min(startMs + 2 * silenceMs + MEASURE_MARGIN_MS, timings.idleTimeoutMs);
  // An error can close the measuring call too, and no idle timeout is as short as `IMMEDIATE_MS`.
  return { minMs: silenceMs < IMMEDIATE_MS ? Infinity : silenceMs / 2, windowMs };
}
