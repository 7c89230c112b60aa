import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder } from '../../e2e/support/cli.ts';
import { readPassword } from './input.ts';

function passwordIn(content) {
  const path = join(scratchFolder(), 'password');
  writeFileSync(path, content);
  return readPassword(path);
}

test.each([
  ['with no line end', ' sésame '],
  ['with a blank line after it', ' sésame \n\n'],
  ['by Notepad', '\uFEFF sésame \r\n'],
  ['by PowerShell', Buffer.from('\uFEFF sésame \r\n', 'utf16le')],
])('a password keeps its spaces and nothing else when saved %s', async (_, content) => {
  expect(await passwordIn(content)).toBe(' sésame ');
});

test('a password file may have 64 kB, and no more', async () => {
  expect(await passwordIn('a'.repeat(64_000))).toHaveLength(64_000);
  await expect(passwordIn('a'.repeat(64_001))).rejects.toMatchObject({ code: 'input.too-large' });
});
