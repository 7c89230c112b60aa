import { expect, test, vi } from 'vitest';
import { electronRuntime } from './electron.ts';
import { ensureSystemPackages } from './system-packages.ts';

// A machine that runs the tests has the libraries already.
vi.mock('./system-packages.ts', { spy: true });

test('no runtime is returned on a machine that lacks its libraries', async () => {
  vi.mocked(ensureSystemPackages).mockImplementation(async (needs) => {
    if ('libgtk-3.so.0' in needs) throw new Error('This machine lacks libgtk-3.so.0.');
  });
  await expect(electronRuntime()).rejects.toThrow('lacks libgtk-3.so.0');
});
