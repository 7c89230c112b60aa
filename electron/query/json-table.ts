import { QUERY_LIMITS } from '../../shared/model/query.ts';
import { findFits, fits, type RuleName, RULES } from './column-types.ts';
import type { Database } from './database.ts';
import { distinctNames, identifier, list, literal, ORIGIN } from './sql.ts';

const SAMPLE_ROWS = 2000;
/** An object with more fields is probably a map, and stays JSON. */
const MAX_NESTED_FIELDS = 100;
const TEXT_RULES: RuleName[] = ['date', 'instant', 'localTime'];

/** What DuckDB's `json_group_structure` gives: a type's name, a list's items or an object's fields. */
type Structure = string | Structure[] | { [field: string]: Structure };

interface Column {
  name: string;
  pointer: string;
  structure: Structure;
  rule?: RuleName;
}

/** SQL that is true if `value` is a JSON object. */
export const IS_OBJECT = `coalesce(json_valid(value) AND starts_with(ltrim(value, e' \\t\\r\\n'), '{'), false)`;

/** A row for each JSON object among `records`, and a typed column for each field of any of them. */
export async function jsonTable(
  database: Database,
  records: string,
): Promise<{ query: string; omittedFields: number }> {
  const objects = `(FROM ${records} WHERE ${IS_OBJECT})`;
  const all = await columnsOf(database, objects);
  return {
    query: select(objects, all.slice(0, QUERY_LIMITS.columns), false),
    omittedFields: Math.max(all.length - QUERY_LIMITS.columns, 0),
  };
}

/**
 * Like `jsonTable`, but has only the columns in `wanted`, with the types of the first rows, which
 * saves reading everything twice. A query of it fails at any record that proves those wrong, and the
 * caller then uses `jsonTable`.
 */
export async function optimisticJsonTable(
  database: Database,
  records: string,
  sample: string,
  wanted: string[],
): Promise<string> {
  const objects = await database.define(
    'TABLE',
    `SELECT value FROM (FROM ${sample} LIMIT ${SAMPLE_ROWS}) WHERE ${IS_OBJECT}`,
  );
  const columns = (await columnsOf(database, objects)).filter(
    ({ name, structure }) =>
      wanted.includes(name.toLowerCase()) && typeof structure === 'string' && structure !== 'NULL',
  );
  return select(
    `(FROM ${records} WHERE CASE WHEN ${IS_OBJECT} THEN true ELSE error('Not an object') END)`,
    columns,
    true,
  );
}

async function columnsOf(database: Database, objects: string): Promise<Column[]> {
  const [[json] = [null]] = await database.all<[string | null]>(
    `SELECT json_group_structure(value::JSON) FROM ${objects}`,
  );
  const structure = JSON.parse(json ?? '{}') as Structure;
  const fields = typeof structure === 'string' ? [] : Object.entries(structure);
  const names = distinctNames(fields.map(([field]) => field));
  const columns: Column[] = fields.map(([field, structure], index) => ({
    name: names[index] ?? field,
    pointer: `/${field.replaceAll('~', '~0').replaceAll('/', '~1')}`,
    structure,
  }));
  const typed = columns.slice(0, QUERY_LIMITS.columns);
  const candidates = typed.map(({ structure }, index) => ({
    text: `fields[${index + 1}]`,
    rules: rulesFor(structure),
  }));
  const found = await findFits(database, withFields(objects, typed), candidates);
  return columns.map((column, index) => ({ ...column, rule: found[index]?.rules[0] }));
}

function rulesFor(structure: Structure): RuleName[] {
  if (typeof structure !== 'string' || structure === 'NULL') return [];
  if (structure === 'BOOLEAN') return ['boolean'];
  // Text that looks like a number stays text, unless other records have a number there.
  return structure === 'VARCHAR' ? TEXT_RULES : ['integer', 'number'];
}

/** All fields come from one call, so that each value is parsed once. */
function withFields(objects: string, columns: Column[]): string {
  if (columns.length === 0) return objects;
  return `(SELECT *, json_extract_string(value, ${list(columns.map(({ pointer }) => pointer))}) AS fields FROM ${objects})`;
}

function select(objects: string, columns: Column[], checks: boolean): string {
  const values = columns.map(({ name, structure, rule }, index) => {
    const text = `fields[${index + 1}]`;
    let value = rule ? RULES[rule].cast(text) : text;
    if (rule && checks)
      value = `CASE WHEN ${text} IS NULL OR ${fits(rule, text)} THEN ${value} ELSE error('Another type') END`;
    if (typeof structure !== 'string')
      value = `from_json(${text}, ${literal(JSON.stringify(nestedType(structure)))})`;
    return `${value} AS ${identifier(name)}`;
  });
  return `SELECT ${[...values, ...ORIGIN].join(', ')} FROM ${withFields(objects, columns)}`;
}

function nestedType(structure: Structure): Structure {
  if (Array.isArray(structure)) return [nestedType(structure[0] ?? 'NULL')];
  // An unsigned type would fail at a subtraction, and BIGINT would lose the largest values.
  if (typeof structure === 'string')
    return { UBIGINT: 'HUGEINT', NULL: 'VARCHAR', JSON: 'VARCHAR' }[structure] ?? structure;
  const names = Object.keys(structure);
  const isStruct =
    names.length > 0 &&
    names.length <= MAX_NESTED_FIELDS &&
    distinctNames(names, []).every((name, index) => name === names[index]);
  return isStruct
    ? Object.fromEntries(Object.entries(structure).map(([name, each]) => [name, nestedType(each)]))
    : 'JSON';
}
