import { createWriteStream } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import type { DuckDBType } from '@duckdb/node-api';
import { BYTE_ORDER_MARK, csvLine, FORMULA_START } from '../../shared/text/csv.ts';
import type { Database } from './database.ts';
import { distinctNames, identifier, literal } from './sql.ts';

const NUMERIC = /^(U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|FLOAT|DOUBLE|DECIMAL.*|BOOLEAN|DATE)$/;
/** Small groups keep the writer's memory flat. */
const PARQUET_GROUP_ROWS = 50_000;

/** Each function writes one file, and returns its number of rows. `query` must be a view's name. */
export const SAVERS = { csv: saveCsv, parquet: saveParquet, jsonl: saveJsonLines };

async function copy(
  database: Database,
  query: string,
  path: string,
  options: string,
): Promise<number> {
  const [[rows] = [0n]] = await database.all<[bigint]>(
    `COPY (${query}) TO ${literal(path)} (${options}, USE_TMP_FILE false)`,
  );
  return Number(rows);
}

/** For spreadsheets: a BOM, CRLF, times that they recognise, and no text that they would run. */
async function saveCsv(database: Database, view: string, path: string): Promise<number> {
  const flat = (await database.columnsOf(view)).flatMap(({ name, type }) =>
    flatten(name, identifier(name), type),
  );
  const header = csvLine(
    distinctNames(
      flat.map(({ name }) => name),
      [],
    ),
    (text) => text,
  );
  // Readers skip a blank line, so a row's only cell is written as "" when it is empty.
  const cells = flat.map(({ value, type }, index) =>
    flat.length === 1
      ? `coalesce((${csvCell(value, type)})::VARCHAR, '') AS c0`
      : `${csvCell(value, type)} AS c${index}`,
  );
  const prefix = literal(BYTE_ORDER_MARK + header);
  const rows = await copy(
    database,
    `SELECT ${cells.join(', ')} FROM ${view}`,
    path,
    // Where the delimiter is a semicolon, a spreadsheet would start a new cell at one in bare text.
    `FORMAT csv, COMPRESSION none, HEADER false, PREFIX ${prefix}, SUFFIX e'\\r\\n', NEW_LINE e'\\r\\n'${forceQuote(flat)}`,
  );
  if (rows === 0) await writeFile(path, BYTE_ORDER_MARK + header);
  return rows;
}

function forceQuote(flat: { type: DuckDBType }[]): string {
  const texts = flat.flatMap(({ type }, index) =>
    NUMERIC.test(String(type)) ? [] : [`c${index}`],
  );
  return texts.length > 0 ? `, FORCE_QUOTE (${texts.join(', ')})` : '';
}

/** A column for each field of a nested object, as `address.town`. */
function flatten(
  name: string,
  value: string,
  type: DuckDBType,
): { name: string; value: string; type: DuckDBType }[] {
  if (!('entryNames' in type) || type.entryNames.includes('')) return [{ name, value, type }];
  return type.entryNames.flatMap((field) =>
    flatten(`${name}.${field}`, `(${value}).${identifier(field)}`, type.typeForEntry(field)),
  );
}

function csvCell(value: string, type: DuckDBType): string {
  const name = String(type);
  // An infinity would be written as "-inf", which starts like a formula.
  if (name === 'DOUBLE' || name === 'FLOAT')
    return `CASE WHEN ${value} = '-inf'::DOUBLE THEN chr(39) || '-inf' ELSE ${value}::VARCHAR END`;
  if (NUMERIC.test(name)) return value;
  if (name.startsWith('TIMESTAMP') && !name.endsWith(']')) return `${value}::TIMESTAMP::VARCHAR`;
  const text = /\]$|^(MAP|STRUCT)/.test(name)
    ? `to_json(${value})::VARCHAR`
    : name === 'BLOB'
      ? `base64(${value})`
      : `${value}::VARCHAR`;
  const isFormula = `regexp_matches(${text}, ${literal(FORMULA_START)}) AND NOT regexp_full_match(${text}, '-\\d+(\\.\\d+)?')`;
  return `CASE WHEN ${isFormula} THEN chr(39) || ${text} ELSE ${text} END`;
}

async function saveParquet(database: Database, view: string, path: string): Promise<number> {
  // Parquet has no 128-bit integers, and DuckDB would round them to doubles.
  const columns = (await database.columnsOf(view)).map(({ name, type }) => {
    const exact = String(type).replace(/"(?:[^"]|"")*"|\bU?HUGEINT\b/g, (part) =>
      part.startsWith('"') ? part : 'DECIMAL(38, 0)',
    );
    return exact === String(type)
      ? identifier(name)
      : `${identifier(name)}::${exact} AS ${identifier(name)}`;
  });
  return copy(
    database,
    `SELECT ${columns.join(', ')} FROM ${view}`,
    path,
    `FORMAT parquet, ROW_GROUP_SIZE ${PARQUET_GROUP_ROWS}`,
  );
}

function saveJsonLines(database: Database, view: string, path: string): Promise<number> {
  return copy(database, `FROM ${view}`, path, 'FORMAT json, COMPRESSION none');
}

/** Writes each record's JSON as it was sent. JSON has line breaks only between its tokens. */
export function saveValues(database: Database, records: string, path: string): Promise<number> {
  const query = `SELECT replace(replace(trim(value), chr(13), ' '), chr(10), ' ') FROM ${records}`;
  return copy(
    database,
    query,
    path,
    `FORMAT csv, COMPRESSION none, HEADER false, QUOTE '', ESCAPE '', NEW_LINE e'\\n'`,
  );
}

export const saveText = (text: AsyncIterable<string> | string[], path: string) =>
  pipeline(text, createWriteStream(path));
