import { type ChartSpec, EXPLORE_LIMITS } from '../../../shared/model/explore.ts';
import type { Database } from '../database.ts';
import { ORIGIN } from '../sql.ts';
import { type StoredTable, textOf } from './columns.ts';

const MAX_CANDIDATES = 50;
const SAMPLE_ROWS = 50_000;
/** Numbers that name a thing, and do not measure it. */
const IDENTIFIER = /(^|[_ .-])(id|no|code|uprn|lat|lon|lng|latitude|longitude)$/i;

/** Values over time, with a line for each of a few categories. Failing that, bars by category. */
export async function chooseChart(
  database: Database,
  table: StoredTable,
): Promise<ChartSpec | undefined> {
  const candidates = table.columns
    .filter(({ name, kind }) => !ORIGIN.includes(name) && kind !== 'nested')
    .slice(0, MAX_CANDIDATES);
  if (candidates.length === 0) return undefined;
  const measures = candidates.map(
    (column) =>
      `[count(DISTINCT ${column.sql}), coalesce(avg(length(${textOf(column)})), 0)]::DOUBLE[]`,
  );
  const [stats = []] = await database.all<[number, number][]>(
    `SELECT ${measures.join(', ')} FROM ${table.name} WHERE hash(rowid) % ${Math.ceil(table.rows / SAMPLE_ROWS) || 1} = 0`,
  );
  const columns = candidates.map((column, index) => {
    const [distinct = 0, length = 0] = stats[index] ?? [];
    return { ...column, distinct, length };
  });

  const time = columns.find(({ kind, distinct }) => kind === 'time' && distinct > 1);
  const numbers = columns.filter(
    ({ kind, name }) => kind === 'number' && !IDENTIFIER.test(name) && !/[a-z]Id$/.test(name),
  );
  const number = numbers.find(({ type }) => !type.includes('INT')) ?? numbers[0];
  // Shorter values are more likely names that a person would read, and not IRIs.
  const categories = columns
    .filter(({ kind, distinct }) => (kind === 'text' || kind === 'boolean') && distinct > 1)
    .sort((a, b) => Number(a.length > 24) - Number(b.length > 24));
  const withAtMost = (limit: number) => categories.find(({ distinct }) => distinct <= limit);

  if (time && number) {
    const split = withAtMost(EXPLORE_LIMITS.chartSeries);
    return { x: time.name, y: number.name, measure: 'avg', split: split?.name };
  }
  const category = withAtMost(EXPLORE_LIMITS.chartBars);
  const x = category ?? time ?? categories[0] ?? number ?? columns[0];
  // With one row for each category, as after a GROUP BY, every count would be 1.
  const y = x?.distinct === table.rows ? numbers.find((each) => each !== x) : undefined;
  return x && { x: x.name, y: y?.name, measure: 'avg' };
}
