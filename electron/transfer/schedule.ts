import { setTimeout as sleep } from 'node:timers/promises';
import { Cron } from 'croner';
import { formatDuration } from '../../shared/text/format.ts';
import type { Schedule } from '../sources/source.ts';

/** The management node's schedules are in this zone, wherever the consumer is. */
const ZONE = 'Europe/London';
const FALLBACK_MS = 3_600_000;
const MIN_INTERVAL_MS = 1000;
const WAKE_EVERY_MS = 1000;

/** When a schedule is next due. An invalid or never-firing schedule falls back to hourly. */
export function nextRun(schedule: Schedule, after: number): number {
  if (schedule.kind === 'interval') return after + Math.max(schedule.everyMs, MIN_INTERVAL_MS);
  return nextOfCron(schedule.expression, after) ?? after + FALLBACK_MS;
}

export function isUsable(schedule: Schedule): boolean {
  return schedule.kind === 'interval' || nextOfCron(schedule.expression, Date.now()) !== undefined;
}

export function describeSchedule(schedule: Schedule): string {
  if (schedule.kind === 'cron') return `at "${schedule.expression}", London time`;
  return `every ${formatDuration(schedule.everyMs).replace(/^1 /, '')}`;
}

/** Polls the wall clock, so that a time missed during system sleep fires on waking. */
export async function sleepUntil(time: number, signal: AbortSignal): Promise<void> {
  while (Date.now() < time && !signal.aborted) {
    await sleep(Math.min(time - Date.now(), WAKE_EVERY_MS), undefined, { signal }).catch(
      () => undefined,
    );
  }
}

function nextOfCron(expression: string, after: number): number | undefined {
  const fields = expression.trim().replaceAll('?', '*').split(/\s+/);
  if (fields.length < 5) return undefined;
  // A day of the month and a weekday are alternatives, unless either starts with a star.
  const legacyMode = ![fields.at(-3), fields.at(-1)].some((field) => field?.startsWith('*'));
  try {
    return new Cron(fields.join(' '), { timezone: ZONE, legacyMode })
      .nextRun(new Date(after))
      ?.getTime();
  } catch {
    return undefined;
  }
}
