import fc from 'fast-check';
import { expect, test } from 'vitest';
import { escapeControls } from '../../../shared/text/format.ts';
import { paginate } from './paginate.ts';

const root = (number) => `Trusts: Root ${number} (SHA-256 ${'ab'.repeat(32)})`;
const withoutBlanks = (text) => text.replace(/[\s\u2800\u3164\uFFA0]/g, '');

test('an ordinary confirmation is one page, as it was written', () => {
  const lines = ['Connects to: a.example, b.example', ...[1, 2, 3, 4].map(root), 'Take care.'];
  expect(paginate('Add it?', lines)).toEqual({ title: 'Add it?', pages: [lines.join('\n\n')] });
  expect(paginate('Replace it?', []).pages).toEqual(['']);
});

test('500 roots come eight to a page, each of them whole', () => {
  const roots = Array.from({ length: 500 }, (_, number) => root(number));
  const pages = paginate('Add it?', roots).pages.map((page) => page.split('\n\n'));
  expect(pages.flat()).toEqual(roots);
  expect(Math.max(...pages.map(({ length }) => length))).toBe(8);
});

test('blanks and line breaks cannot push anything out of sight', () => {
  expect(paginate('a\nb', [`c${' \u2800'.repeat(5000)}d`])).toEqual({
    title: 'a<U+000A>b',
    pages: ['c d'],
  });
});

test('wide characters count twice, and a name of them stays whole', () => {
  const name = '河'.repeat(54);
  const eight = Array(8).fill(name).join('\n\n');
  expect(paginate(name, Array(9).fill(name))).toEqual({ title: name, pages: [eight, name] });
});

test('any text fits, and none of it is left out', () => {
  const text = fc
    .array(fc.tuple(fc.string({ unit: 'binary' }), fc.nat(60), fc.constantFrom('', ' ')))
    .map((runs) => runs.map(([run, times, gap]) => (run + gap).repeat(times)).join(''));
  const property = fc.property(text, fc.array(text), (written, paragraphs) => {
    const { title, pages } = paginate(written, paragraphs);
    const expected =
      withoutBlanks(title) === withoutBlanks(escapeControls(written))
        ? paragraphs
        : [written, ...paragraphs];
    expect(withoutBlanks(pages.join(''))).toBe(withoutBlanks(escapeControls(expected.join(''))));
    expect(title.length).toBeLessThanOrEqual(3 * 73 + 1);
    for (const page of pages) {
      expect(page).not.toMatch(/\S{73}/);
      expect(page.length).toBeLessThanOrEqual(24 * 73);
      expect(page.split('\n').length).toBeLessThanOrEqual(24);
    }
  });
  fc.assert(property, { seed: 500, numRuns: 50 });
});
