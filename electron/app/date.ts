import { Failure } from '../../shared/failure.ts';

const DATE = /^(\d{4})-(\d\d)-(\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:\d\d)?))?$/i;

/** Takes only ISO 8601, since 01/02/2026 means two things. A date alone is local midnight. */
export function parseDate(text: string): Date {
  const [, year = '', month = '', day = '', time = '00:00'] = DATE.exec(text.trim()) ?? [];
  const date = new Date(`${year}-${month}-${day}T${time.toUpperCase()}`);
  // JavaScript takes 31 February for 3 March.
  const isRealDay = new Date(`${year}-${month}-${day}`).getUTCDate() === Number(day);
  if (isRealDay && !Number.isNaN(date.getTime())) return date;
  throw new Failure('usage', `"${text}" is not a date that Lanyard can read.`, {
    next: 'Write it as 2026-03-31, or with a time as 2026-03-31T17:00:00Z.',
  });
}
