import { useEffect, useEffectEvent, useState } from 'react';
import { formatDuration } from '../../shared/text/format.ts';

const MINUTE = 60_000;

export const formatDate = (time: string) =>
  new Date(time).toLocaleDateString('en-GB', { dateStyle: 'medium' });

export const formatTime = (time: string) =>
  new Date(time).toLocaleString('en-GB', { dateStyle: 'medium', timeStyle: 'short' });

export function ago(time: string, now: number): string {
  const passed = now - Date.parse(time);
  return passed < MINUTE ? 'just now' : `${formatDuration(passed)} ago`;
}

export function until(time: string, now: number): string {
  const left = Date.parse(time) - now;
  return left < MINUTE ? 'within a minute' : `in ${formatDuration(left)}`;
}

export function useInterval(ms: number, work: () => void): void {
  const tick = useEffectEvent(work);
  useEffect(() => {
    const timer = setInterval(() => tick(), ms);
    return () => clearInterval(timer);
  }, [ms]);
}

/** The current time, updated periodically for text such as "3 minutes ago". */
export function useNow(everyMs = 10_000): number {
  const [now, setNow] = useState(Date.now);
  useInterval(everyMs, () => setNow(Date.now()));
  return now;
}
