import { expect, test } from 'vitest';
import { escapeControls, formatBytes, formatDuration } from './format.ts';

test.each([
  [1, '1 byte'],
  [999, '999 bytes'],
  [1000, '1 kB'],
  [999_400, '999 kB'],
  [999_600, '1 MB'],
  [1_456_000, '1.46 MB'],
])('%i bytes are %s', (bytes, text) => expect(formatBytes(bytes)).toBe(text));

test('a duration is rounded down, so that time left is never overstated', () => {
  expect(formatDuration(90 * 86_400_000 - 1)).toBe('89 days');
  expect(formatDuration(59_999)).toBe('59 seconds');
});

test('control and direction characters become visible, and other scripts stay', () => {
  expect(escapeControls('a\u001b[2J\u202Eb\nМира 米拉')).toBe(
    'a<U+001B>[2J<U+202E>b<U+000A>Мира 米拉',
  );
});
