import { readFileSync } from 'node:fs';

interface Packaged {
  /** The update feed that the build names. */
  feed?: string;
  /** In a test build, the version of the stand-in Electron. */
  standIn?: string;
}

const parse: (text: string) => { packaged?: Packaged } = JSON.parse;

/**
 * Fields that packaging adds to package.json. Read at run time, because an import would be bundled
 * before they are added.
 */
export const packaged: Packaged =
  parse(readFileSync(new URL('../package.json', import.meta.url), 'utf8')).packaged ?? {};
