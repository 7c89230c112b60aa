/** Returns the entries that contain every word of `search`, ignoring case. */
export function filterBySearch<T extends object>(entries: T[], search: string): T[] {
  const fold = (words: string) => words.normalize('NFC').toLowerCase();
  const textOf = (value: unknown): string => {
    if (value instanceof Object) return Object.values(value).map(textOf).join('\n');
    return typeof value === 'string' ? value : '';
  };
  const words = fold(search).split(/\s+/).filter(Boolean);
  return entries.filter((entry) => {
    const haystack = fold(textOf(entry));
    return words.every((word) => haystack.includes(word));
  });
}
