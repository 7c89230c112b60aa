import { expect, test } from 'vitest';
import { nameMatcher } from './name-filter.ts';

test.each([
  ['*.csv', 'SURVEY.CSV', true],
  ['*.csv', '.hidden.csv', true],
  ['*.csv', '2026/march/a.csv', true],
  ['*.csv', 'two\nlines.csv', true],
  ['*.csv', 'a.csv.gz', false],
  ['2026/**', '2026/march/a.csv', true],
  ['2026/*', '2025/a.csv', false],
  ['*.{csv,tif}', 'a.tif', true],
  ['map-?.csv', 'map-10.csv', false],
  ['map-[0-3].csv', 'map-2.csv', true],
  ['report[1].csv', 'report[1].csv', true],
  ['*(1).csv', 'map (1).csv', true],
  ['*(1).csv', 'map 1.csv', false],
  ['a+b*', 'a+b.csv', true],
  ['!*', '!urgent', true],
  ['Kovač*'.normalize('NFD'), 'Kovač.csv', true],
])('%j against %j is %s', (pattern, name, matches) => {
  expect(nameMatcher({ include: [pattern] })(name)).toBe(matches);
  expect(nameMatcher({ exclude: [pattern] })(name)).toBe(!matches);
});
