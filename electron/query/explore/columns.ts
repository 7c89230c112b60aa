import { Failure } from '../../../shared/failure.ts';
import type { Column } from '../../../shared/model/explore.ts';

const NUMBER = /^(U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|FLOAT|DOUBLE|DECIMAL.*)$/;

/** A column, and the SQL that refers to it. */
export interface SqlColumn extends Column {
  sql: string;
}

/** Rows that are stored in order, so that `rowid` is a row's number. */
export interface StoredTable {
  name: string;
  columns: SqlColumn[];
  rows: number;
}

export function kindOf(type: string): Column['kind'] {
  if (/\]$|^(STRUCT|MAP|UNION)/.test(type)) return 'nested';
  if (NUMBER.test(type)) return 'number';
  if (/^(DATE|TIMESTAMP)/.test(type)) return 'time';
  return type === 'BOOLEAN' ? 'boolean' : 'text';
}

/** SQL for a value as the window shows it. Searches and filters read the same text. */
export function textOf({ sql, type, kind }: SqlColumn): string {
  if (kind === 'nested') return `to_json(${sql})::VARCHAR`;
  return type.endsWith('TIME ZONE') && kind === 'time'
    ? `${sql}::TIMESTAMP::VARCHAR`
    : `${sql}::VARCHAR`;
}

export function clipped(text: string, length: number): string {
  return `CASE WHEN length(${text}) > ${length} THEN left(${text}, ${length}) || '…' ELSE ${text} END`;
}

export function columnNamed(columns: SqlColumn[], name: string): SqlColumn {
  const column = columns.find((each) => each.name === name);
  if (column) return column;
  throw new Failure('query.invalid', `The table has no column ${name}.`, {
    next: 'Remove the filter or the order that uses it.',
  });
}
