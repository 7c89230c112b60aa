import { expect, test } from 'vitest';
import { linkIn } from './link.ts';

test.each(['lanyard://profile?url=x', 'LANYARD://profile/?url=x', 'wire://access/?config=x'])(
  '%s is a link',
  (link) => expect(linkIn(['app', '--', link])).toBe(link),
);

test("a path, a web address and Wire's other links are not", () => {
  expect(linkIn(['app', 'lanyard.json', 'https://localhost/', 'wire://user/1'])).toBeUndefined();
});
