import { posix } from 'node:path';
import { heldFiles } from '../../transfer/maintenance/held-files.ts';
import { type Entry, heldIn, type Inventory } from '../../transfer/receipts/inventory.ts';

/** A product, or one of its files, under the names that SQL knows it by. */
export interface CatalogEntry {
  names: [string, ...string[]];
  inventory: Inventory;
  /** Set for one file. */
  entry?: Entry;
}

const fold = (name: string) => name.normalize('NFC').toLowerCase();

/** A product's table has its name, or `producer/name` if another product has that name too. */
export function productTables(inventories: Inventory[]): CatalogEntry[] {
  const spellings = inventories.map(({ name: { name, topic, producer, id } }) => [
    ...new Set([name, `${producer}/${name}`, topic, `${producer}/${topic}`, id]),
  ]);
  const users = new Map<string, Set<number>>();
  for (const [index, names] of spellings.entries()) {
    for (const name of names)
      users.set(fold(name), (users.get(fold(name)) ?? new Set()).add(index));
  }
  return inventories.map((inventory, index) => {
    const [first = inventory.name.id, ...others] = (spellings[index] ?? []).filter(
      (name) => users.get(fold(name))?.size === 1,
    );
    return { inventory, names: [first, ...others] };
  });
}

/** What a table's name in SQL may need. A name that is nobody's may be that of an RDF class. */
export function resolveTable(products: CatalogEntry[], table: string): CatalogEntry[] {
  const name = fold(table);
  const named = products.find(({ names }) => names.map(fold).includes(name));
  if (named) return [named];
  const file = fileTable(products, table) ?? fileTable(products, table.replace(/_unparsed$/i, ''));
  if (file) return [file];
  const owners = products.filter(({ names }) =>
    names.some((each) => name.startsWith(`${fold(each)}_`)),
  );
  return owners.length > 0 ? owners : mayHoldRdf(products);
}

/** Looking into every file of every product would be slow, so among several the names decide. */
export function mayHoldRdf(products: CatalogEntry[]): CatalogEntry[] {
  return products.filter(
    ({ inventory }) =>
      products.length === 1 ||
      inventory.name.kind === 'records' ||
      heldIn(inventory).some(({ originalName = '' }) => /\.(ttl|trig|n[qt3])$/i.test(originalName)),
  );
}

/** By its path in the destination, or the newest copy of that name, if only one product has it. */
function fileTable(products: CatalogEntry[], table: string): CatalogEntry | undefined {
  const name = fold(table);
  const matches = products.flatMap(({ inventory }) => {
    const files = heldFiles(inventory).filter(
      (file) =>
        fold(file.path) === name ||
        (file.newest && [file.name, posix.basename(file.name)].map(fold).includes(name)),
    );
    return heldIn(inventory).flatMap((entry) =>
      files.some(({ path }) => path === entry.path) ? [{ inventory, entry }] : [],
    );
  });
  return matches.length === 1 && matches[0] ? { ...matches[0], names: [table] } : undefined;
}

/** The deliveries to read. For records, `latest` and `since` are applied by the engine. */
export function entriesOf(
  { inventory, entry }: CatalogEntry,
  { latest, since }: { latest: boolean; since?: Date },
): Entry[] {
  const held = heldIn(inventory);
  const isRecent = ({ pulledAt }: Entry) => Date.parse(pulledAt) >= (since?.getTime() ?? 0);
  if (entry) return [entry].filter(isRecent);
  if (inventory.name.kind === 'records') return held;
  const newest = new Set(heldFiles(inventory).flatMap((file) => (file.newest ? [file.path] : [])));
  const seen = new Set<string>();
  // A file that was pulled twice is stored twice.
  const isFirstCopy = ({ firstOffset, originalName, sha256 }: Entry) => {
    const key = JSON.stringify([firstOffset, originalName, sha256]);
    return !seen.has(key) && !!seen.add(key);
  };
  return held
    .filter((each) => (latest ? newest.has(each.path) : isFirstCopy(each)))
    .filter(isRecent);
}
