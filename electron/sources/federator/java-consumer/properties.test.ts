import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseProperties } from './properties.ts';
import { JavaSettings } from './settings.ts';

const parse = (content) => Object.fromEntries(parseProperties(Buffer.from(content), 'f'));

test.each([
  ['a=1\nb:2\n c  3\nd = = 4 \ne', { a: '1', b: '2', c: '3', d: '= 4 ', e: '' }],
  ['# no \\\na=1\n! no\ra=2', { a: '2' }],
  ['a=x\\\r\n   # y\\\\\nb=z\\', { a: 'x# y\\', b: 'z' }],
  ['a\\ b\\:c=\\u00e9\\t\\q', { 'a b:c': 'é\tq' }],
  [Buffer.from('a=é', 'latin1'), { a: 'é' }],
  [Buffer.from('# \xE9\na=\xC3\xA9', 'latin1'), { a: 'é' }],
])('%j', (content, expected) => {
  expect(parse(content)).toEqual(expected);
});

test('a Windows path with single backslashes is refused with its line', () => {
  expect(() => parse('\n\npath=C:\\users')).toThrow('line 3');
});

test('whatever is stored reads back, however it is wrapped, ended and encoded', () => {
  const text = fc.string({ unit: fc.constantFrom(...'ab =:#!\\\t\nué€😀'), minLength: 1 });
  const escape = (raw) =>
    [...raw].map(
      (each) =>
        ({ '\t': '\\t', '\n': '\\n', '€': '\\u20AC' })[each] ?? each.replace(/[ =:#!\\]/, '\\$&'),
    );
  const encodings = [
    (file) => Buffer.from(file),
    (file) => Buffer.from(`\uFEFF${file}`),
    (file) => Buffer.from(`\uFEFF${file}`, 'utf16le'),
    (file) => Buffer.from(`\uFEFF${file}`, 'utf16le').swap16(),
  ];
  fc.assert(
    fc.property(
      fc.array(fc.tuple(text, text)),
      fc.constantFrom('\n', '\r\n', '\r'),
      fc.constantFrom('=', ' : ', '\t'),
      fc.boolean(),
      fc.constantFrom(...encodings),
      (pairs, end, separator, wrap, encode) => {
        const joint = wrap ? `\\${end}  ` : '';
        const lines = pairs.map((pair) =>
          pair.map((part) => escape(part).join(joint)).join(separator),
        );
        expect(parseProperties(encode(lines.join(end)), 'f')).toEqual(new Map(pairs));
      },
    ),
    { seed: 3, numRuns: 300 },
  );
});

const expand = (a) =>
  new JavaSettings('f', new Map(Object.entries({ a, other: 'key' })), { SET: '${raw}' }).text('a');

test.each([
  ['${SET:no}', '${raw}'],
  ['${UNSET:https://${other}:1}/x', 'https://key:1/x'],
  ['\\${SET} ${other} ${open', '${SET} key ${open'],
  ['${UNSET:}', undefined],
])('%s is %s', (written, value) => {
  expect(expand(written)).toBe(value);
});

test('an unset variable and a circular reference are named', () => {
  expect(() => expand('${UNSET}')).toThrow('the variable UNSET');
  expect(() => expand('${a}')).toThrow('refers to itself');
});
