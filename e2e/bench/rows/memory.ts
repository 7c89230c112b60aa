import { strictEqual } from 'node:assert';
import { join } from 'node:path';
import { type Figure, measureInterleaved, medians, ratios, SLOW_ROUNDS } from '../figures.ts';
import { NODE, run, WITH_PEAK_MEMORY } from '../programs.ts';
import { checkAndRemove, pullArguments, reportIn } from '../pulls.ts';
import type { Product, Rig } from '../rig.ts';
import { files, MB } from '../topics.ts';

export async function* memory(rig: Rig): AsyncGenerator<Figure> {
  const products = {
    huge: rig.offer('huge', files(1, 1500 * MB)),
    tenth: rig.offer('tenth', files(1, 150 * MB)),
  };
  const folder = join(rig.folder, 'data');
  const measure = async (name: keyof typeof products) => {
    const peak = await peakOfPull(rig, products[name], folder);
    await checkAndRemove(folder, products[name]);
    return peak;
  };
  const peaks = await measureInterleaved(['huge', 'tenth'], measure, SLOW_ROUNDS);
  const row = { work: 'A 1.5 GB file', runtime: NODE.name };
  yield { ...row, samples: peaks('huge'), unit: 'MB resident', target: { max: 300 } };
  yield {
    ...row,
    samples: ratios(peaks('huge'), peaks('tenth')),
    unit: '× the memory for 150 MB',
    target: { max: 1.3 },
    detail: medians({ '150 MB takes': peaks('tenth') }, 'MB'),
  };
}

/** Peak RSS in MB, including start-up. */
export async function peakOfPull(rig: Rig, product: Product, to: string, env?: NodeJS.ProcessEnv) {
  const args = [...WITH_PEAK_MEMORY, ...pullArguments(product, to)];
  const { output, peakBytes } = await run(NODE, args, { ...rig.env, ...env });
  strictEqual(reportIn(output).bytes, product.bytes);
  return peakBytes / MB;
}
