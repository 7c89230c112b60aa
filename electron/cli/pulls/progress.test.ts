import { expect, test, vi } from 'vitest';
import { note } from '../output.ts';
import { ProgressDisplay } from './progress.ts';

vi.mock('../output.ts', async (original) => ({ ...(await original()), note: vi.fn() }));

test("a pull that follows gives the destination's warning once, not for each product", () => {
  const notices = [{ kind: 'unguarded', message: 'Run one pull at a time.' }];
  const display = new ProgressDisplay(true);
  for (const records of [1, 2]) {
    const products = ['Rain', 'Levels'].map((name) => {
      const report = { id: name, name, records, files: 0, bytes: 9, outcome: 'caught-up', notices };
      return { ...report, activity: { kind: 'scheduled', at: '2030-01-01T00:00:00Z', report } };
    });
    display.show({ products, problems: [] });
  }
  display.close();
  const warnings = note.mock.calls.flat().filter(({ tone }) => tone === 'warning');
  expect(warnings).toEqual([{ text: 'Run one pull at a time.', tone: 'warning' }]);
});
