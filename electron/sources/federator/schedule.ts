import type { Schedule } from '../source.ts';

export const HOURLY: Schedule = { kind: 'interval', everyMs: 3_600_000 };

const DURATION = /^P(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:[.,]\d+)?)S)?)?$/i;
const UNITS_MS = [86_400_000, 3_600_000, 60_000, 1000];

/** Defaults to hourly if the management node gives no schedule. Returns undefined if invalid. */
export function readSchedule(type?: string, expression?: string): Schedule | undefined {
  if (!expression) return HOURLY;
  const duration = DURATION.exec(expression);
  const kind = type?.toLowerCase() ?? (duration ? 'interval' : 'cron');
  if (kind === 'cron') {
    return [5, 6].includes(expression.split(/\s+/).length) ? { kind, expression } : undefined;
  }
  if (kind !== 'interval' || !duration) return undefined;
  const everyMs = UNITS_MS.reduce(
    (sum, unit, index) => sum + unit * Number(duration[index + 1]?.replace(',', '.') ?? 0),
    0,
  );
  return everyMs >= 1 && everyMs <= Number.MAX_SAFE_INTEGER ? { kind, everyMs } : undefined;
}
