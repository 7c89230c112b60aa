import { expect, test } from 'vitest';
import { commandArguments } from './command-line.ts';

test("a command gets what follows the launcher's switches, untouched", () => {
  const argv = ['app', '--disable-gpu', '--command-line', '--', 'pull', '--', '--odd name'];
  expect(commandArguments(argv)).toEqual(['pull', '--', '--odd name']);
});

test('the flag means nothing after a link', () => {
  expect(
    commandArguments(['app', 'lanyard://profile', '--command-line', '--', 'revoke']),
  ).toBeUndefined();
  expect(commandArguments(['app', '--', '--command-line', '--', 'revoke'])).toBeUndefined();
});
