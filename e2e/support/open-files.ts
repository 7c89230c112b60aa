import fs from 'node:fs/promises';
import { onTestFinished, vi } from 'vitest';
import { pretendPlatform, systemError } from './platform.ts';

/**
 * Acts as Windows does while another program has a file open. A rename onto it fails with EPERM,
 * and renaming or deleting it with EBUSY. Each path that matches stays open for `tries` attempts.
 */
export function holdOpen(pattern, tries = Infinity, onRefusal = (_path) => undefined) {
  pretendPlatform('win32');
  const attempts = new Map();
  const isOpen = (path) => {
    if (!pattern.test(path)) return false;
    attempts.set(path, (attempts.get(path) ?? 0) + 1);
    if (attempts.get(path) > tries) return false;
    onRefusal(path);
    return true;
  };
  const { rename, rm } = fs;
  const spies = [
    vi.spyOn(fs, 'rename').mockImplementation(async (from, to) => {
      if (isOpen(from)) throw systemError('EBUSY', 'rename');
      if (isOpen(to)) throw systemError('EPERM', 'rename');
      return rename(from, to);
    }),
    vi.spyOn(fs, 'rm').mockImplementation(async (path, options) => {
      if (isOpen(path)) throw systemError('EBUSY', 'unlink');
      return rm(path, options);
    }),
  ];
  const release = () => spies.forEach((spy) => spy.mockRestore());
  onTestFinished(release);
  return release;
}
