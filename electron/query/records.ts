import type { DataFile, TableSource } from './model.ts';
import { identifier, list, literal } from './sql.ts';

const DEFAULT_LINE_BYTES = 16 * 1024 * 1024;

export const NO_RECORDS = `SELECT NULL::BIGINT AS _offset, NULL::VARCHAR AS _key, NULL::TIMESTAMPTZ AS _pulled,
  NULL::VARCHAR AS _file, NULL::VARCHAR AS value, NULL::VARCHAR AS valueBase64 WHERE false`;

/** The producer invents blank-node labels at each reading, and they affect the order of its lines. */
export const DIGEST = String.raw`md5_number(CASE WHEN contains(value, '_:')
  THEN list_sort(string_split(regexp_replace(value, '(^|\W)_:[\w.-]+', '\1_:', 'g'), chr(10)))::VARCHAR
  ELSE coalesce(value, valueBase64) END)`;

/** SQL for a value that is the same in all rows of a file. */
function perFile(files: DataFile[], type: string, valueOf: (file: DataFile) => string): string {
  if (files.length === 1 && files[0]) return `(${literal(valueOf(files[0]))})::${type}`;
  return `(${list(files.map(valueOf))}::${type}[])[file_index::BIGINT + 1]`;
}

const pulledAndPath = (files: DataFile[]) =>
  `${perFile(files, 'TIMESTAMPTZ', ({ pulledAt }) => pulledAt)} AS _pulled, ${perFile(files, 'VARCHAR', ({ path }) => path)} AS _file`;

/** The origin columns of rows that come from whole files. */
export const fileOrigin = (files: DataFile[]) =>
  `${perFile(files, 'BIGINT', ({ offset }) => offset)} AS _offset, ${perFile(files, 'VARCHAR', ({ name }) => name)} AS _key, ${pulledAndPath(files)}`;

/** Every line of some records files, with the origin columns, `value` and `valueBase64`. */
export function readRecords(files: DataFile[]): string {
  const longest = files.reduce(
    (max, { longestLine }) => Math.max(max, longestLine),
    DEFAULT_LINE_BYTES,
  );
  const columns = ['offset', 'key', 'keyBase64', 'value', 'valueBase64'].map(
    (name) => `${identifier(name)}: 'VARCHAR'`,
  );
  return `SELECT "offset"::BIGINT AS _offset, coalesce(key, 'base64:' || keyBase64) AS _key, ${pulledAndPath(files)},
      value, valueBase64, ${perFile(files, 'INTEGER', ({ generation }) => String(generation))} AS generation
    FROM read_json(${list(files.map(({ localPath }) => localPath))}, format = 'newline_delimited',
      compression = 'uncompressed', hive_partitioning = false, maximum_object_size = ${longest},
      columns = {${columns.join(', ')}})`;
}

/** A product's records, each once, and only those that the source asks for. */
export function selectRecords({ files, latest, since }: TableSource): string {
  if (files.length === 0) return NO_RECORDS;
  let records = withoutCopies(files);
  if (latest) {
    // Records without a key supersede nothing.
    records = `FROM (FROM (${records}) WHERE _key <> ''
        QUALIFY row_number() OVER (PARTITION BY _key ORDER BY generation DESC, _offset DESC, _pulled DESC) = 1)
      WHERE value IS DISTINCT FROM ''
      UNION ALL FROM (${records}) WHERE _key = '' ORDER BY generation, _offset`;
  }
  const where = since ? `WHERE _pulled >= ${literal(since)}::TIMESTAMPTZ` : '';
  return `SELECT * EXCLUDE (generation) FROM (${records}) ${where}`;
}

/** Equal records in one file come from different partitions, so they are counted and not merged. */
function withoutCopies(files: DataFile[]): string {
  const overlapping = files.filter(({ overlaps }) => overlaps);
  if (overlapping.length === 0) return readRecords(files);
  const others = files.filter(({ overlaps }) => !overlaps);
  const once = `SELECT * EXCLUDE (digest, copy) FROM (
      SELECT *, row_number() OVER (PARTITION BY _file, _offset, _key, digest) AS copy
      FROM (SELECT *, ${DIGEST} AS digest FROM (${readRecords(overlapping)})))
    QUALIFY row_number() OVER (PARTITION BY _offset, _key, digest, copy ORDER BY generation, _pulled) = 1`;
  return `(${once}) ${others.length > 0 ? `UNION ALL (${readRecords(others)})` : ''} ORDER BY generation, _offset`;
}
