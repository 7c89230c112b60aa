import { onTestFinished } from 'vitest';

/** Makes `process.platform` name another system until the test ends. Paths stay this system's. */
export function pretendPlatform(name) {
  const { platform } = process;
  const restore = () => void Object.defineProperty(process, 'platform', { value: platform });
  Object.defineProperty(process, 'platform', { value: name });
  onTestFinished(restore);
  return restore;
}

/** An error as Node's `fs` and `net` make them. */
export const systemError = (code, syscall) =>
  Object.assign(new Error(`${code}: ${syscall} failed`), { code, syscall });
