import { expect, test } from 'vitest';
import { withSpacesHint } from './spaces-hint.ts';

test.each([
  ['open sesame', /^Wrong\.$/],
  ['open\t', /given ends with/],
  ['\u00a0open', /given starts with/],
  [' open ', /given starts and ends with/],
])('the refused password %j is described as %s', (password, text) => {
  expect(withSpacesHint('Wrong.', password)).toMatch(text);
});
