const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];
const STEPS = [
  ...[1, 5, 15].map((seconds) => seconds * 1000),
  ...[1, 5, 15, 30].map((minutes) => minutes * MINUTE),
  ...[1, 3, 6, 12].map((hours) => hours * HOUR),
  ...[1, 2, 7, 14].map((days) => days * DAY),
];
const MONTH_STEPS = [1, 3, 6, 12, 24, 60, 120, 600];

const format = (time: number, options: Intl.DateTimeFormatOptions) =>
  new Date(time).toLocaleString('en-GB', { ...options, timeZone: 'UTC' });

/** Round times in UTC, as the table shows them. Chart.js's own time scale uses the local zone. */
export function timeTicks(min: number, max: number, most: number): Map<number, string[]> {
  const ticks = new Map<number, string[]>();
  const step = STEPS.find((each) => (max - min) / each <= most);
  if (step) {
    for (let time = Math.ceil(min / step) * step; time <= max; time += step) {
      const day = format(time, { day: 'numeric', month: 'short' });
      const year = ticks.size === 0 ? format(time, { year: 'numeric' }) : '';
      const clock = format(time, { timeStyle: step < MINUTE ? 'medium' : 'short' });
      const isNewDay = ticks.size === 0 || time % DAY === 0;
      ticks.set(time, step >= DAY ? [day, year] : [clock, isNewDay ? `${day} ${year}`.trim() : '']);
    }
    return ticks;
  }
  const months = (max - min) / (30 * DAY) / most;
  const monthStep = MONTH_STEPS.find((each) => each >= months) ?? Math.ceil(months / 1200) * 1200;
  const start = new Date(min);
  const first = Math.floor((start.getUTCFullYear() * 12 + start.getUTCMonth()) / monthStep);
  for (let month = first * monthStep; ; month += monthStep) {
    const time = new Date(0).setUTCFullYear(0, month, 1);
    if (!(time <= max)) return ticks;
    if (time >= min)
      ticks.set(time, [
        format(time, { year: 'numeric', month: monthStep < 12 ? 'short' : undefined }),
      ]);
  }
}
