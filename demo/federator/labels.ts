export interface Attribute {
  name: string;
  value: string;
}

/** The demo consumer's clearance, and the matching label that data gets by default. */
export const CLEARANCE: Attribute = { name: 'nationality', value: 'GBR' };
export const OPEN_LABEL = `${CLEARANCE.name}=${CLEARANCE.value}`;

/** Every attribute must match the label. With no attributes the label is not even read. */
export function checkLabel(
  label: string,
  attributes: Attribute[],
): 'pass' | 'withhold' | 'malformed' {
  if (attributes.length === 0) return 'pass';
  const normal = (text: string) => text.trim().toUpperCase();
  const labelled = new Map<string, string>();
  for (const part of label.split(',').filter(normal)) {
    const [, name, value] = /^([^=:]+)[=:](.+)$/.exec(part.trim()) ?? [];
    if (!name || !value) return 'malformed';
    labelled.set(normal(name), normal(value));
  }
  const cleared = attributes.every(
    ({ name, value }) => labelled.get(normal(name)) === normal(value),
  );
  return cleared ? 'pass' : 'withhold';
}
