import { type ColumnSummary, EXPLORE_LIMITS } from '../../../shared/model/explore.ts';
import type { Database } from '../database.ts';
import { type SqlColumn, type StoredTable, textOf } from './columns.ts';

const COMMONEST = 6;

export async function summarise(
  database: Database,
  table: StoredTable,
  column: SqlColumn,
): Promise<ColumnSummary> {
  const { sql, kind } = column;
  const text = textOf(column);
  const filled = `${table.name} WHERE ${text} <> ''`;
  const extreme = (name: string) =>
    kind === 'number' || kind === 'time' ? textOf({ ...column, sql: `${name}(${sql})` }) : 'NULL';
  const [[rows, distinct, min, max, mean] = [0, 0, null, null, null]] = await database.all<
    [number, number, string | null, string | null, number | null]
  >(
    `SELECT count(*)::DOUBLE, count(DISTINCT ${sql})::DOUBLE, ${extreme('min')}, ${extreme('max')},
      ${kind === 'number' ? `avg(${sql}::DOUBLE)` : 'NULL'} FROM ${filled}`,
  );
  // A value is offered as a filter, so one that would be cut short is left out.
  const commonest =
    distinct === rows
      ? []
      : await database.all<[string, number]>(
          `SELECT ${text}, count(*)::DOUBLE FROM ${filled} AND length(${text}) <= ${EXPLORE_LIMITS.cellLength}
          GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT ${COMMONEST}`,
        );
  return {
    rows: table.rows,
    empty: table.rows - rows,
    distinct,
    min: min ?? undefined,
    max: max ?? undefined,
    mean: mean ?? undefined,
    commonest: commonest.map(([value, rows]) => ({ value, rows })),
  };
}
