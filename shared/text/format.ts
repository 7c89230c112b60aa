const BYTE_UNITS = ['kB', 'MB', 'GB', 'TB'];
const TIME_UNITS = [
  ['day', 86_400_000],
  ['hour', 3_600_000],
  ['minute', 60_000],
] as const;

export function formatBytes(bytes: number): string {
  if (bytes < 1000) return count(Math.round(bytes), 'byte');
  const step = Math.min(Math.floor(Math.log10(bytes / 0.9995) / 3), BYTE_UNITS.length);
  return `${String(Number((bytes / 1000 ** step).toPrecision(3)))} ${BYTE_UNITS[step - 1] ?? ''}`;
}

/** "1 file", "1,200 files". */
export function count(amount: number, noun: string, plural = `${noun}s`): string {
  return `${amount.toLocaleString('en-GB')} ${amount === 1 ? noun : plural}`;
}

/** A length of time in its largest unit, rounded down: "89 days". */
export function formatDuration(ms: number): string {
  const [unit, size] = TIME_UNITS.find(([, each]) => ms >= each) ?? ['second', 1000];
  return count(Math.floor(ms / size), unit);
}

/** Shows control and bidi characters as code points, so untrusted text cannot disguise itself. */
export function escapeControls(text: string): string {
  return text.replace(
    /[\p{Cc}\p{Bidi_Control}\u200B\u2028\u2029\u2060\uFEFF]/gu,
    (character) => `<U+${character.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}>`,
  );
}

/** Like `escapeControls`, but keeps line breaks and tabs. */
export function escapeControlsMultiline(text: string): string {
  return text.replace(/[^\r\n\t]+/g, escapeControls);
}
