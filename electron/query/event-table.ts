import { type DataNote, QUERY_LIMITS } from '../../shared/model/query.ts';
import type { Database } from './database.ts';
import { IS_OBJECT, tooManyColumns } from './json-table.ts';
import { distinctNames, identifier, literal, ORIGIN } from './sql.ts';
import { castFor, XSD } from './xsd.ts';

const OWN = ['id', 'dataType', 'visibility'];
const SHAPE = JSON.stringify({
  ...Object.fromEntries(OWN.map((name) => [name, 'VARCHAR'])),
  fields: [
    {
      name: 'VARCHAR',
      value: 'VARCHAR',
      type: 'VARCHAR',
      visibility: 'VARCHAR',
      timestamp: 'BIGINT',
    },
  ],
});

/** Whether a value is a DATAWAVE event, as a pull writes it. */
export const looksLikeEvent = (text: string) =>
  /^\{"id":".*?","dataType":".*?","row":".*?","table":".*?","visibility":/.test(
    text.slice(0, 1000),
  );

/**
 * A row for each event, and a column for each field name, which is a list if any event repeats it.
 * `_fields` keeps each value with its own marking.
 */
export async function eventTable(
  database: Database,
  records: string,
): Promise<{ query: string; notes: DataNote[] }> {
  const events = await database.define(
    'TABLE',
    `SELECT unnest(from_json(value, ${literal(SHAPE)})), ${ORIGIN.join(', ')} FROM ${records} WHERE ${IS_OBJECT}`,
  );
  const values = `(SELECT place, field.* FROM (SELECT rowid AS place, unnest(fields) AS field FROM ${events}))`;
  const all = await database.all<[string, string[], bigint]>(`
    SELECT name, list_distinct(flatten(list(types))), max(n) FROM (
      SELECT name, list(DISTINCT coalesce(type, '')) AS types, count(*) AS n FROM ${values}
      WHERE name IS NOT NULL GROUP BY name, place)
    GROUP BY name ORDER BY name`);
  const fields = all.slice(0, QUERY_LIMITS.columns);
  const names = distinctNames(
    fields.map(([name]) => name),
    [...OWN, '_fields', ...ORIGIN],
  );
  const columns: string[] = [];
  const notes = all.length > fields.length ? [tooManyColumns(all.length)] : [];
  for (const [index, [field, types, most]] of fields.entries()) {
    const name = names[index] ?? field;
    const datatypes = types.map((type) => type.replace(/^xsd?:/, XSD));
    const misfits = `${values} WHERE name = ${literal(field)} AND ${castFor(datatypes, 'value')} IS NULL`;
    const isSound = (await database.count(misfits)) === 0;
    if (!isSound) {
      const message = `The column ${name} is text, since some of its values are not of their stated type.`;
      notes.push({ kind: 'doubt', message });
    }
    const found = `[${castFor(isSound ? datatypes : [], 'f.value')} FOR f IN fields IF f.name = ${literal(field)}]`;
    columns.push(`${most > 1n ? found : `(${found})[1]`} AS ${identifier(name)}`);
  }
  const selected = [...OWN, ...columns, 'fields AS _fields', ...ORIGIN];
  return { query: `SELECT ${selected.join(', ')} FROM ${events}`, notes };
}
