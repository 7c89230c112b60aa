import { win32 } from 'node:path';

/** Windows's MAX_PATH of 260, less the terminator. Node is not bound by it. */
const MAX_PATH_LENGTH = 259;

/** A warning about the first of these absolute paths that is too long for other programs, if any. */
export function longPathWarnings(paths: string[]): string[] {
  if (process.platform !== 'win32') return [];
  const path = paths.find((each) => each.length > MAX_PATH_LENGTH && win32.isAbsolute(each));
  if (!path) return [];
  return [
    `The path of ${win32.basename(path)} has ${path.length} characters. Excel and many other Windows programs cannot open a path longer than ${MAX_PATH_LENGTH}. To open such a file, copy it to a folder with a shorter path.`,
  ];
}
