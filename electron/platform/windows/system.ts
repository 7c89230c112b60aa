import { win32 } from 'node:path';
import { ffi, Library, type Pointer } from '../native.ts';

/** The full path of a program or library, since Windows seeks a bare name in the working folder. */
export function system32(...path: string[]): string {
  return win32.join(process.env.SystemRoot ?? 'C:\\Windows', 'System32', ...path);
}

/** Stops libuv and cmd from seeking any other program in a folder that may hold pulled files. */
export function ignoreProgramsInWorkingFolder(): void {
  if (process.platform === 'win32') process.env.NoDefaultCurrentDirectoryInExePath = '1';
}

export const dll = (name: string) => Library.open(system32(`${name}.dll`));

/** Reads a string that Windows allocated with `LocalAlloc` or `GlobalAlloc`, and frees it. */
export function takeString(pointer: Pointer | undefined, free: 'LocalFree' | 'GlobalFree'): string {
  if (!pointer) return '';
  const text = ffi().decode(pointer, 'char16_t', -1) as string;
  dll('kernel32').pointer(free, 'void *')(pointer);
  return text;
}
