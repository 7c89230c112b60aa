import { expect, test } from 'vitest';
import { autostartEntry } from './autostart.ts';

test("a program's path stays one word, on one line", () => {
  const entry = autostartEntry('/opt/My "$App" 100%\\\nx', ['--background']);
  expect(entry.split('\n')).toContain(
    String.raw`Exec="/opt/My \\"\\$App\\" 100%%\\\\\nx" "--background"`,
  );
});
