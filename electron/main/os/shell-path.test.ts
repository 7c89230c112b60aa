import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { scratchFolder } from '../../../e2e/support/cli.ts';
import { pretendPlatform } from '../../../e2e/support/platform.ts';
import { adoptShellPath } from './shell-path.ts';

describe.skipIf(process.platform === 'win32')('an app started from Finder', () => {
  async function pathWith(profile, settings = {}) {
    const HOME = scratchFolder();
    writeFileSync(join(HOME, '.bash_profile'), profile);
    const env = { HOME, SHELL: '/bin/bash', PATH: '/usr/bin:/bin', ...settings };
    pretendPlatform('darwin');
    await adoptShellPath(env);
    return env.PATH;
  }
  const FALLBACK = '/usr/bin:/bin:/opt/homebrew/bin:/usr/local/bin';

  test("gets the shell's folders, whatever else it prints, but no relative one", async () => {
    const path = await pathWith('printf Welcome; PATH="/my tools:.::/bin"');
    expect(path).toBe('/my tools:/bin:/usr/bin:/opt/homebrew/bin:/usr/local/bin');
  });

  test('gets the usual folders if the shell fails', async () => {
    expect(await pathWith('exit 1')).toBe(FALLBACK);
  });

  test('is left alone if it came from a terminal after all', async () => {
    expect(await pathWith('PATH=/other', { TERM: 'xterm' })).toBe('/usr/bin:/bin');
  });
});
