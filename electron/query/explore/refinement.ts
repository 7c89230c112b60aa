import type { Filter, Refinement } from '../../../shared/model/explore.ts';
import { literal } from '../sql.ts';
import { columnNamed, type SqlColumn, textOf } from './columns.ts';

/** The WHERE and ORDER BY clauses of a refinement, or nothing. The screen and exports share them. */
export function clausesOf({ search, filters, sort }: Refinement, columns: SqlColumn[]): string {
  const texts = columns.filter(({ isOrigin }) => !isOrigin).map(textOf);
  const words = search.split(/\s+/).filter(Boolean);
  const conditions = [
    ...filters.map((filter) => conditionOf(filter, columnNamed(columns, filter.column))),
    ...words.map((word) => contains(`concat_ws(' ', ${texts.join(', ') || "''"})`, word)),
  ];
  const where = conditions.length > 0 ? `\nWHERE ${conditions.join('\n  AND ')}` : '';
  if (!sort) return where;
  const direction = sort.descending ? 'DESC' : 'ASC';
  // Equal rows keep their order, so that an export matches the screen.
  return `${where}\nORDER BY ${columnNamed(columns, sort.column).sql} ${direction} NULLS LAST, row_number() OVER ()`;
}

/** A statement in brackets, which cannot hold its closing semicolon. Lines keep their numbers. */
export const asSubquery = (sql: string) => `(${sql.replace(/;[\s;]*(--[^\n'"]*\s*)?$/, '')}\n)`;

const contains = (text: string, part: string) =>
  `contains(lower(${text}), lower(${literal(part)}))`;

function conditionOf({ test, value }: Filter, column: SqlColumn): string {
  const text = textOf(column);
  if (test === 'empty') return `coalesce(${text}, '') = ''`;
  if (test === 'not-empty') return `coalesce(${text}, '') <> ''`;
  if (test === 'contains') return contains(text, value);
  const [left, right] = operandsOf(column, value);
  const operator = { is: '=', 'is-not': 'IS DISTINCT FROM', 'at-least': '>=', 'at-most': '<=' };
  return `${left} ${operator[test]} ${right}`;
}

function operandsOf(column: SqlColumn, value: string): [string, string] {
  const { sql, kind, type } = column;
  const typed = literal(value.trim());
  // A day stands for all of it, or "at most 5 November" would leave that day out.
  if (kind === 'time')
    return /^\d{4}-\d\d-\d\d$/.test(value.trim())
      ? [`${sql}::DATE`, `${typed}::DATE`]
      : [`${sql}::TIMESTAMPTZ`, `${typed}::TIMESTAMPTZ`];
  if (kind !== 'number') return [textOf(column), literal(value)];
  // A bare number keeps every digit, where a cast to the column's type would round it.
  if (/^-?\d+(\.\d+)?$/.test(value.trim()) && !/^(FLOAT|DOUBLE)$/.test(type))
    return [sql, value.trim()];
  return [sql, `${typed}::${type === 'FLOAT' ? type : 'DOUBLE'}`];
}
