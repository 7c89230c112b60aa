import fc from 'fast-check';
import { expect, test } from 'vitest';
import { foldName, portableName } from './names.ts';

const pieces = [
  '.',
  ' ',
  '..',
  '/',
  '\\',
  ':',
  'con',
  'NUL',
  'com1',
  'LPT²',
  '\0',
  '\ud800',
  '\u202e',
  '.txt',
  '😀'.repeat(63),
  ' '.repeat(250),
];
const anyName = fc
  .array(fc.oneof(fc.constantFrom(...pieces), fc.string({ unit: 'binary', maxLength: 4 })), {
    maxLength: 5,
  })
  .map((parts) => parts.join(''));
const settings = { seed: 7, numRuns: 3000 };

test('every name maps to one that is valid on all three platforms, idempotently', () => {
  fc.assert(
    fc.property(anyName, fc.constantFrom('', '41', '9223372036854775807-2'), (name, suffix) => {
      const portable = portableName(name, suffix);
      expect(portable).toMatch(/^[^<>:"/\\|?*\p{Cc}\p{Cs}]*[^<>:"/\\|?*\p{Cc}\p{Cs}. ]$/u);
      expect(Buffer.byteLength(portable)).toBeLessThanOrEqual(255);
      expect(portable.split('.')[0].trimEnd()).not.toMatch(/^(con|prn|aux|nul|(com|lpt)[\d¹²³])$/i);
      expect(portableName(portable)).toBe(portable);
    }),
    settings,
  );
});

test('different suffixes give different names, however long the name', () => {
  fc.assert(
    fc.property(
      anyName,
      (name) => foldName(portableName(name, '1')) !== foldName(portableName(name, '2')),
    ),
    settings,
  );
});

test.each(['Report (final).csv', '.hidden', '日本語.txt', 'console.log', 'x'.repeat(255)])(
  '%s is kept',
  (name) => {
    expect(portableName(name)).toBe(name);
  },
);

test('adding a suffix and truncating both keep the extension', () => {
  expect(portableName('logs.tar.gz', '41')).toBe('logs@41.tar.gz');
  expect(portableName(`${'é'.repeat(200)}.csv`)).toBe(`${'é'.repeat(125)}.csv`);
});

test.each([
  ['OneCase', 'onecase'],
  ['é', 'E\u0301'],
  ['ẞ', 'ss'],
  ['ς', 'Σ'],
  ['a\u200cb', 'ab'],
])('%s and %s clash', (one, other) => {
  expect(foldName(one)).toBe(foldName(other));
});
