import { type ChartData, type ChartSpec, EXPLORE_LIMITS } from '../../../shared/model/explore.ts';
import type { Database } from '../database.ts';
import { columnNamed, type StoredTable, textOf } from './columns.ts';

const { chartPoints, chartSeries, chartBars, cellLength } = EXPLORE_LIMITS;
const TIME_STEPS = [1, 5, 15, 60, 300, 900, 3600, 10_800, 21_600, 86_400].map((s) => s * 1000);
const DAY = 86_400_000;
/** Counts need wider steps than values do, or each would be 0 or 1. */
const COUNT_POINTS = 100;

/** Aggregates in the engine, so that the window gets a few thousand points at most. */
export async function chartOf(
  database: Database,
  table: StoredTable,
  spec: ChartSpec,
): Promise<ChartData> {
  const column = (name: string) => columnNamed(table.columns, name);
  const x = column(spec.x);
  const axis = x.kind === 'time' || x.kind === 'number' ? x.kind : 'category';
  const isBars = axis === 'category';
  const group = isBars ? x : spec.split === undefined ? undefined : column(spec.split);
  const position = {
    category: '0',
    number: x.sql,
    time: `CASE WHEN isfinite(${x.sql}) THEN epoch_ms(${x.sql}::TIMESTAMP) END`,
  }[axis];
  const rows = `(FROM (SELECT (${position})::DOUBLE AS x, ${group ? textOf(group) : 'NULL::VARCHAR'} AS name,
      ${spec.y === undefined ? '1' : column(spec.y).sql}::DOUBLE AS y FROM ${table.name})
    WHERE isfinite(x) AND isfinite(y))`;
  const value = `${spec.y === undefined ? 'sum' : spec.measure}(y)`;

  const [[drawn, places, span, groups] = [0, 0, 0, 0]] = await database.all<
    [number, number, number, number]
  >(
    `SELECT count(*)::DOUBLE, count(DISTINCT x)::DOUBLE, coalesce(max(x) - min(x), 0), count(DISTINCT [name])::DOUBLE FROM ${rows}`,
  );
  const common = { spec, axis, groups, emptyRows: table.rows - drawn } as const;

  if (isBars) {
    const bars = await database.all<[string | null, number]>(
      `SELECT left(name, ${cellLength}), ${value} FROM ${rows} GROUP BY name ORDER BY 2 DESC, name LIMIT ${chartBars}`,
    );
    return {
      ...common,
      isCombined: drawn > groups,
      categories: bars.map(([name]) => name),
      series: [{ name: null, points: bars.map(([, y], x) => ({ x, y })) }],
    };
  }

  const limit = spec.y === undefined ? COUNT_POINTS : chartPoints;
  const step = places > limit ? stepOfAtLeast(span / limit, axis) : undefined;
  const points = await database.all<[number, string | null, number, number, number]>(
    `WITH shown AS (SELECT name, row_number() OVER (ORDER BY name) - 1 AS line
        FROM (SELECT name FROM ${rows} GROUP BY name ORDER BY count(*) DESC, name LIMIT ${chartSeries}))
      SELECT line::INTEGER, left(shown.name, ${cellLength}), ${step ? `floor(x / ${step}) * ${step}` : 'x'}, ${value}, count(*)::DOUBLE
      FROM ${rows} AS drawn JOIN shown ON drawn.name IS NOT DISTINCT FROM shown.name GROUP BY ALL ORDER BY 1, 3`,
  );
  const series: ChartData['series'] = [];
  for (const [line, name, x, y] of points)
    (series[line] ??= { name, points: [] }).points.push({ x, y });
  if (step && spec.y === undefined)
    for (const each of series) each.points = withZeros(each.points, step);
  const isCombined = points.some(([, , , , rows]) => rows > 1);
  return { ...common, isCombined, step, categories: [], series };
}

function stepOfAtLeast(width: number, axis: 'time' | 'number'): number {
  if (axis === 'time' && width > 1000)
    return TIME_STEPS.find((step) => step >= width) ?? Math.ceil(width / DAY) * DAY;
  const power = 10 ** Math.floor(Math.log10(width));
  return [1, 2, 5].map((factor) => factor * power).find((step) => step >= width) ?? 10 * power;
}

/** A line straight across a step that has no rows would suggest that it has some. */
function withZeros(points: { x: number; y: number }[], step: number) {
  return points.flatMap((point, index) => {
    const steps = Math.round(((points[index + 1] ?? point).x - point.x) / step);
    const length = Math.min(steps - 1, COUNT_POINTS);
    return [point, ...Array.from({ length }, (_, n) => ({ x: point.x + (n + 1) * step, y: 0 }))];
  });
}
