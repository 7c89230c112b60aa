import type { Runtime } from './programs.ts';

/** One line of the table. */
export interface Figure {
  work: string;
  runtime: Runtime['name'];
  /** One for each round. */
  samples: number[];
  /** What follows the number, such as "× the baseline". */
  unit: string;
  target: { min: number } | { max: number };
  /** The measurements behind a ratio. */
  detail?: string;
}

const ROUNDS = 3;
/** For work that would take minutes otherwise. */
export const SLOW_ROUNDS = 2;
/** For work of a second or two, which scheduling noise can double. */
export const QUICK_ROUNDS = 9;

/** Interleaves the measurements, round by round, so that a slow period affects them all. */
export async function measureInterleaved<const Name extends string>(
  names: readonly Name[],
  measure: (name: Name) => Promise<number>,
  rounds = ROUNDS,
): Promise<(name: Name) => number[]> {
  const samples: { name: Name; value: number }[] = [];
  for (let round = 0; round < rounds; round++) {
    for (const name of names) samples.push({ name, value: await measure(name) });
  }
  return (wanted) => samples.filter(({ name }) => name === wanted).map(({ value }) => value);
}

/** Divides each sample by the one from the same round. */
export function ratios(above: number[], below: number[]): number[] {
  return above.map((value, round) => value / (below[round] ?? NaN));
}

function median(samples: number[]): number {
  const sorted = samples.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] ?? NaN) + (sorted[Math.ceil(middle)] ?? NaN)) / 2;
}

const threeDigits = new Intl.NumberFormat('en-GB', { maximumSignificantDigits: 3 });
export const formatNumber = (value: number) => threeDigits.format(value);

/** Formats each set's median, as in "Lanyard 310, baseline 184 MB/s". */
export function medians(named: Record<string, number[]>, unit: string): string {
  const each = Object.entries(named).map(
    ([name, samples]) => `${name} ${formatNumber(median(samples))}`,
  );
  return `${each.join(', ')} ${unit}`;
}

export function tableOf(figures: Figure[]): string {
  const head = ['Work', 'On', 'Median', 'Spread', 'Target', 'Result', 'Measured'];
  const rows = [head, head.map(() => '---'), ...figures.map(cellsOf)];
  return rows.map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

export const resultOf = ({ samples, unit }: Figure) => `${formatNumber(median(samples))} ${unit}`;

function cellsOf(figure: Figure): string[] {
  const { work, runtime, samples, target, detail = '' } = figure;
  const value = median(samples);
  const [wanted, met] =
    'min' in target
      ? [`≥ ${target.min}`, value >= target.min]
      : [`≤ ${target.max}`, value <= target.max];
  const spread =
    samples.length > 1
      ? `${formatNumber(Math.min(...samples))}–${formatNumber(Math.max(...samples))}`
      : 'one run';
  const result = met ? 'met' : '**missed**';
  return [work, runtime, resultOf(figure), spread, wanted, result, detail];
}
