import { expect, test } from 'vitest';
import { pretendPlatform } from '../../../e2e/support/platform.ts';
import { loginItem } from './login-item.ts';

const PATH = 'C:\\Program Files\\Lanyard\\Lanyard.exe';

test('an item that macOS has yet to approve is off, and turning it on says why', () => {
  pretendPlatform('darwin');
  let status = 'requires-approval';
  const app = {
    getLoginItemSettings: () => ({ openAtLogin: status === 'enabled', status }),
    setLoginItemSettings: () => undefined,
  };
  const item = loginItem(app, '/Applications/Lanyard.app', []);
  expect(item.isOn()).toBe(false);
  expect(() => item.set(true)).toThrow(/until you allow it/);
  status = 'enabled';
  item.set(true);
  expect(item.isOn()).toBe(true);
});

test.each([PATH, `"${PATH}"`])("Windows's own switch counts, when registered as %s", (command) => {
  pretendPlatform('win32');
  const programOf = (line) => /^"[^"]*"|^\S*/.exec(line)[0];
  const own = { name: 'app.lanyard.desktop', command, enabled: false };
  const other = { name: 'Other', command: 'C:\\Program Files\\Other\\other.exe', enabled: true };
  const app = {
    getLoginItemSettings: ({ path }) => ({
      openAtLogin: true,
      launchItems: [own, other].filter((each) => programOf(each.command) === programOf(path)),
    }),
    setLoginItemSettings: ({ enabled = true }) => (own.enabled = enabled),
  };
  const item = loginItem(app, PATH, []);
  expect(item.isOn()).toBe(false);
  item.set(true);
  expect(item.isOn()).toBe(true);
  expect(() => item.set(false)).toThrow(/did not accept/);
});
