import { existsSync } from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { PRODUCTS_FOLDER } from '../../destinations/layout/paths.ts';
import { kindOf } from '../destinations/drivers.ts';

/** For a file or a folder inside a destination, that destination and the path in it. */
export function enclosingDestination(
  typed: string,
): { destination: string; path: string } | undefined {
  const isDestination = (folder: string) => existsSync(join(folder, PRODUCTS_FOLDER));
  if (kindOf(typed) !== 'folder' || !existsSync(typed) || isDestination(typed)) return undefined;
  const start = resolve(typed);
  for (let folder = start; dirname(folder) !== folder;) {
    folder = dirname(folder);
    if (isDestination(folder))
      return { destination: folder, path: relative(folder, start).split(sep).join('/') };
  }
  return undefined;
}
