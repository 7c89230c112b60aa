export const identifier = (name: string) => `"${name.replaceAll('"', '""').replaceAll('\0', '')}"`;

export const literal = (text: string) =>
  `'${text.replaceAll("'", "''").replaceAll('\0', "' || chr(0) || '")}'`;

export const list = (texts: string[]) => `[${texts.map(literal).join(', ')}]`;

/** The columns that say where a row came from. Every table has them. */
export const ORIGIN = ['_offset', '_key', '_pulled', '_file'];

/** Makes names distinct as DuckDB compares them, ignoring case, by adding `_2`, `_3` and so on. */
export function distinctNames(names: string[], reserved = ORIGIN): string[] {
  const taken = new Set(reserved.map((name) => name.toLowerCase()));
  return names.map((given, index) => {
    const name = given.replaceAll('\0', '').toWellFormed() || `column${index + 1}`;
    let distinct = name;
    for (let copy = 2; taken.has(distinct.toLowerCase()); copy++) distinct = `${name}_${copy}`;
    taken.add(distinct.toLowerCase());
    return distinct;
  });
}
