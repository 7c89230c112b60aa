/** Splits a typed list on whitespace, commas and semicolons. */
export const splitList = (text: string) => text.split(/[\s,;]+/).filter(Boolean);
