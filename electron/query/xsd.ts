export const XSD = 'http://www.w3.org/2001/XMLSchema#';
const INTEGER = /^(integer|long|int|short|byte|unsigned\w+|(non)?(positive|negative)Integer)$/i;
const TYPES: Partial<Record<string, string>> = {
  decimal: 'DOUBLE',
  double: 'DOUBLE',
  float: 'DOUBLE',
  boolean: 'BOOLEAN',
  date: 'DATE',
  dateTime: 'TIMESTAMPTZ',
  dateTimeStamp: 'TIMESTAMPTZ',
};

function sqlTypeOf(datatype: string | null): string | undefined {
  const name = datatype?.startsWith(XSD) ? datatype.slice(XSD.length) : '';
  return INTEGER.test(name) ? 'BIGINT' : TYPES[name];
}

/** SQL that reads `text` as the one type that all these datatypes share, or else leaves it text. */
export function castFor(datatypes: (string | null)[], text: string): string {
  const types = new Set(datatypes.map(sqlTypeOf));
  if (types.has('DOUBLE')) types.delete('BIGINT');
  const [type, ...others] = types;
  if (!type || others.length > 0) return text;
  // DuckDB would round "1.5" to an integer.
  const checked =
    type === 'BIGINT' ? `CASE WHEN regexp_full_match(${text}, '[+-]?\\d+') THEN ${text} END` : text;
  return `TRY_CAST(${checked} AS ${type})`;
}
