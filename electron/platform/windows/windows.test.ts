import { spawn } from 'node:child_process';
import { EventEmitter } from 'node:events';
import { expect, onTestFinished, test, vi } from 'vitest';
import { pretendPlatform } from '../../../e2e/support/platform.ts';
import { openBrowser } from '../browser.ts';
import { longPathWarnings } from './long-paths.ts';
import { ignoreProgramsInWorkingFolder } from './system.ts';

vi.mock('node:child_process', () => ({ spawn: vi.fn() }));

test('no program is sought in the working folder', async () => {
  pretendPlatform('win32');
  vi.stubEnv('BROWSER', '').stubEnv('SystemRoot', 'D:\\Win');
  vi.stubEnv('NoDefaultCurrentDirectoryInExePath', undefined);
  onTestFinished(() => void vi.unstubAllEnvs());
  const child = Object.assign(new EventEmitter(), {
    unref: () => setImmediate(() => child.emit('spawn')),
  });
  spawn.mockReturnValue(child);
  await openBrowser('https://a.test/?a&b');
  expect(spawn.mock.calls[0].slice(0, 2)).toEqual([
    'D:\\Win\\System32\\rundll32.exe',
    ['D:\\Win\\System32\\url.dll,FileProtocolHandler', 'https://a.test/?a&b'],
  ]);
  ignoreProgramsInWorkingFolder();
  expect(process.env.NoDefaultCurrentDirectoryInExePath).toBe('1');
});

test.each([
  ['win32', 'C:\\data\\', 259, 0],
  ['win32', 'C:\\data\\', 260, 1],
  ['win32', '\\\\server\\share\\', 260, 1],
  ['win32', 's3://bucket/', 400, 0],
  ['linux', '/data/', 400, 0],
])('on %s, a path in %s of %i characters gets %i warnings', (platform, start, length, count) => {
  pretendPlatform(platform);
  const path = start.padEnd(length, 'x');
  expect(longPathWarnings([path, path])).toHaveLength(count);
});
