import { expect, test } from 'vitest';
import { markings } from './replies.ts';

const JAVA = { '@class': 'datawave.marking.AccessExpressionMarkings' };

test.each([
  [null, {}],
  [{ entry: null }, {}],
  [{ entry: [{ key: 'columnVisibility', value: 'A' }] }, { columnVisibility: 'A' }],
  [{ ...JAVA, columnVisibility: 'A&B' }, { columnVisibility: 'A&B' }],
  [{ ...JAVA, columnVisibility: null }, {}],
  [JAVA, {}],
  [
    { ...JAVA, columnVisibility: 'A', releaseTo: ['X', 'Y'], level: 2, note: null },
    { columnVisibility: 'A', releaseTo: '["X","Y"]', level: '2' },
  ],
])('the markings %j read as %j', (given, expected) => {
  expect(markings.parse(given)).toEqual(expected);
});

test.each([
  { ...JAVA, expression: { text: 'A' } },
  { ...JAVA, expression: 'A' },
  { ...JAVA, columnVisibility: { text: 'A' } },
  { entry: [{ name: 'columnVisibility' }] },
  'A',
])('the markings %j are refused, since the data would look unmarked', (given) => {
  expect(markings.safeParse(given).success).toBe(false);
});
