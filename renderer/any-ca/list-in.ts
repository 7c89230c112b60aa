/** Splits a typed list on whitespace, commas and semicolons. */
export const listIn = (text: string) => text.split(/[\s,;]+/).filter(Boolean);
