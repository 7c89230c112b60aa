import type { Destination } from '../../destinations/destination.ts';
import { matching } from '../listing.ts';
import { type Entry, foldersOf, type Inventory, notHere } from './inventory.ts';

/** Some or all of one product's deliveries. */
export interface Part {
  inventory: Inventory;
  entries: Entry[];
}

/**
 * Finds what the user named: a product, or else the path of a file or a folder, or a file's name.
 * `present` holds the destination's paths. `covers` says whether one lies in what was named.
 */
export function selectParts(
  all: Inventory[],
  selectors: string[],
  present: Set<string>,
  { address }: Destination,
): { parts: Part[]; covers: (path: string) => boolean } {
  if (selectors.length === 0) {
    return {
      parts: all.map((each) => ({ inventory: each, entries: each.entries })),
      covers: () => true,
    };
  }
  const whole = new Set(selectors.flatMap((selector) => matching(all, selector)));
  const tests = [...whole].flatMap(foldersOf).map(isUnder);
  for (const selector of selectors.filter((each) => matching(all, each).length === 0)) {
    const typed = selector
      .normalize('NFC')
      .replaceAll('\\', '/')
      .replace(/^\.\/|\/$/g, '');
    const test = (path: string) => isUnder(typed)(path) || path.endsWith(`/${typed}`);
    const isListed = all.some(({ entries }) =>
      entries.some(({ path }) => test(path.normalize('NFC'))),
    );
    if (!isListed && ![...present].some(test))
      throw notHere(`product or file "${selector}"`, all, address);
    tests.push(test);
  }
  const covers = (path: string) => tests.some((test) => test(path.normalize('NFC')));
  const parts = all.flatMap((inventory) => {
    if (whole.has(inventory)) return [{ inventory, entries: inventory.entries }];
    const entries = inventory.entries.filter(({ path }) => covers(path));
    return entries.length > 0 ? [{ inventory, entries }] : [];
  });
  return { parts, covers };
}

const isUnder = (start: string) => (path: string) => path === start || path.startsWith(`${start}/`);
