import { type ChartData, type ChartSpec, EXPLORE_LIMITS } from '../../../shared/model/explore.ts';
import { count, escapeControls, formatDuration } from '../../../shared/text/format.ts';

export const MEASURE_NAMES: Record<ChartSpec['measure'], string> = {
  avg: 'Mean',
  sum: 'Total',
  min: 'Lowest',
  max: 'Highest',
};

export function formatNumber(value: number): string {
  const digits =
    Math.abs(value) < 1 ? { maximumSignificantDigits: 4 } : { maximumFractionDigits: 3 };
  return value.toLocaleString('en-GB', digits);
}

export const groupName = (name: string | null | undefined) =>
  name ? escapeControls(name) : '(empty)';

export function formatX({ axis, categories }: ChartData, x: number): string {
  if (axis === 'category') return groupName(categories[x]);
  if (axis === 'number') return String(Number(x.toPrecision(15)));
  const time = new Date(x).toJSON() as string | null;
  return time?.replace('T', ' ').replace(/(:00)?\.000Z$|Z$/, '') ?? String(x);
}

export function valueName({ spec: { y, measure }, isCombined }: ChartData): string {
  if (y === undefined) return 'Rows';
  return escapeControls(isCombined ? `${MEASURE_NAMES[measure]} of ${y}` : y);
}

export function chartTitle(data: ChartData): string {
  const { x, split } = data.spec;
  const isBars = data.axis === 'category';
  const lines = split === undefined || isBars ? '' : `, for each ${split}`;
  return valueName(data) + escapeControls(` ${isBars ? 'by' : 'over'} ${x}${lines}`);
}

/** What the chart has merged or left out, which its picture cannot show. */
export function chartCaveats({ axis, step, groups, emptyRows }: ChartData): string {
  const { chartBars, chartSeries } = EXPLORE_LIMITS;
  const isTime = axis === 'time';
  const width =
    step && (isTime ? (step < 1000 ? `${step} ms` : formatDuration(step)) : formatNumber(step));
  return [
    width && `Each point covers ${width}.`,
    axis === 'category'
      ? groups > chartBars &&
        `Only the ${chartBars} highest of ${count(groups, 'value')} are drawn.`
      : groups > chartSeries &&
        `Only the ${chartSeries} lines with the most rows are drawn, of ${formatNumber(groups)}.`,
    emptyRows > 0 && `Left out: ${count(emptyRows, 'row')} with no value to draw.`,
  ]
    .filter(Boolean)
    .join(' ');
}
