import { expect, test } from 'vitest';
import { closest } from '../../../shared/text/closest.ts';
import { fieldsIn } from './field-names.ts';

test.each([
  ['jexl', `gauge == 'A == b' and not (2.5e3 < LEVEL || NOTE != null)`, 'GAUGE LEVEL NOTE'],
  ['jexl', String.raw`A =~ 'it\'s X' && B == "Y" /* C */ // D`, 'A B'],
  ['jexl', `filter:includeRegex(NAME, 'a.*') && AGE.min() > 10L`, 'NAME AGE'],
  ['jexl', `((_Bounded_ = true) && (A > 1 && A < 2)) && _ANYFIELD_ == 'x'`, 'A'],
  ['jexl', `content:phrase(BODY, termOffsetMap, 'a', 'b') && $9LIVES.0 == 1`, 'BODY 9LIVES'],
  ['lucene', 'gauge:a* AND NOT (LEVEL:[1 TO 2] OR -NOTE:"x Y:z") word', 'GAUGE LEVEL NOTE'],
  [
    'lucene',
    String.raw`URL:http\://a/b TIME:[10:00 TO 11:00] a\:b RIVER:(x OR y)`,
    'URL TIME RIVER',
  ],
  ['lucene', 'A:/x B:y/ #INCLUDE(C, d:e) EVENT_DATATYPE:call NAME.0:x', 'A NAME'],
])('the %s query %s names %s', (syntax, query, names) => {
  expect(fieldsIn({ syntax, query })).toEqual(names.split(' '));
});

test.each([
  ['GUAGE', 'GAUGE'],
  ['LEVELS', 'LEVEL'],
  ['AGNCEY', 'AGENCY'],
  ['LABEL', undefined],
])('%s is a slip for %s', (name, meant) => {
  expect(closest(name, ['LEVEE', 'LEVEL', 'GAUGE', 'AGENCY'])).toBe(meant);
});
