import picomatch from 'picomatch';
import type { NameFilter } from '../../shared/model/receipt.ts';

const OPTIONS = { nocase: true, dot: true, noext: true, nonegate: true, windows: false };

export function nameFilterOf({ include = [], exclude = [] }: Partial<NameFilter>): NameFilter {
  return { include: [...new Set(include)].sort(), exclude: [...new Set(exclude)].sort() };
}

export const isEmptyFilter = ({ include, exclude }: NameFilter) =>
  include.length + exclude.length === 0;

/**
 * Returns a test of whether a file is wanted. Letter case and Unicode form are ignored. A pattern
 * without a slash is also tried against the last part of a name that has folders.
 */
export function nameMatcher(filter: Partial<NameFilter>): (name: string) => boolean {
  const { include, exclude } = nameFilterOf(filter);
  const [included, excluded] = [anyOf(include), anyOf(exclude)];
  return (name) => (include.length === 0 || included(name)) && !excluded(name);
}

function anyOf(patterns: string[]): (name: string) => boolean {
  const tests = patterns.map((typed) => {
    const pattern = typed.normalize('NFC');
    // picomatch would read these as a regular expression, but they are common in file names.
    const test = picomatch(pattern.replace(/(?<!\\)[()|+^$]/g, '\\$&'), OPTIONS);
    return (name: string) => name === pattern || test(name);
  });
  return (sent) => {
    // A wildcard does not match a line break, which would let such a name slip past `exclude`.
    const name = sent.normalize('NFC').replace(/[\n\r\u2028\u2029]/g, '_');
    const last = name.slice(name.lastIndexOf('/') + 1);
    return tests.some((test) => test(name) || test(last));
  };
}
