import {
  DuckDBArrayValue,
  DuckDBBlobValue,
  DuckDBDecimalValue,
  DuckDBListValue,
  DuckDBStructValue,
  DuckDBTimestampTZValue,
  DuckDBTimestampValue,
  type DuckDBValue,
} from '@duckdb/node-api';
import type { Cell } from '../../shared/model/query.ts';

/** A value as JSON can hold it. A number that JSON would round becomes text. */
export function cellOf(value: DuckDBValue): Cell {
  if (value === null || typeof value === 'boolean' || typeof value === 'string') return value;
  if (typeof value === 'number') return Number.isFinite(value) ? value : String(value);
  if (typeof value === 'bigint')
    return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  if (value instanceof DuckDBDecimalValue) {
    return Number.isSafeInteger(Number(value.value)) ? value.toDouble() : value.toString();
  }
  if (value instanceof DuckDBTimestampTZValue && value.isFinite) return `${isoOf(value.micros)}Z`;
  if (value instanceof DuckDBTimestampValue && value.isFinite) return isoOf(value.micros);
  if (value instanceof DuckDBListValue || value instanceof DuckDBArrayValue)
    return value.items.map(cellOf);
  if (value instanceof DuckDBStructValue) {
    return Object.fromEntries(
      Object.entries(value.entries).map(([name, each]) => [name, cellOf(each)]),
    );
  }
  if (value instanceof DuckDBBlobValue) return Buffer.from(value.bytes).toString('base64');
  return String(value);
}

const isoOf = (micros: bigint) => new DuckDBTimestampValue(micros).toString().replace(' ', 'T');
