import { strictEqual } from 'node:assert';
import { readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { METADATA_FOLDER } from '../../../electron/destinations/layout/paths.ts';
import { startDelayedLink } from '../delayed-link.ts';
import { type Figure, measureInterleaved, SLOW_ROUNDS } from '../figures.ts';
import { bothRuntimes, PROGRAMS, run, type Runtime, WITH_PEAK_MEMORY } from '../programs.ts';
import { checkAndRemove } from '../pulls.ts';
import type { Product, Rig } from '../rig.ts';
import { largeRecords, MB } from '../topics.ts';

const PRODUCERS = 8;
const RECORDS_EACH = 3;
const RECORD_BYTES = 60 * 2 ** 20;

export async function* largeRecordMemory(rig: Rig): AsyncGenerator<Figure> {
  // The rig lists each port as a producer of its own.
  const links = await Promise.all(
    Array.from({ length: PRODUCERS }, () => startDelayedLink(rig.producer.port, 0)),
  );
  try {
    const topic = largeRecords(RECORDS_EACH, RECORD_BYTES);
    const products = links.map(({ port }, index) => rig.offer(`large-${index}`, topic, port));
    for (const runtime of await bothRuntimes()) {
      const peaks = await measureInterleaved(
        ['pull'],
        () => peakOfPull(rig, runtime, products),
        SLOW_ROUNDS,
      );
      yield {
        work: `60 MiB records from ${PRODUCERS} producers`,
        runtime: runtime.name,
        samples: peaks('pull'),
        unit: 'MB resident',
        target: { max: 700 },
      };
    }
  } finally {
    await Promise.all(links.map((link) => link.close()));
  }
}

/** Peak RSS in MB, including start-up. */
async function peakOfPull(rig: Rig, runtime: Runtime, products: Product[]): Promise<number> {
  const folder = join(rig.folder, 'data');
  const args = [...WITH_PEAK_MEMORY, PROGRAMS.lanyard, 'pull', '--to', folder, '--json'];
  const { peakBytes } = await run(runtime, args, rig.env);
  const delivered = (await readdir(folder, { recursive: true, withFileTypes: true })).filter(
    (entry) => entry.isDirectory() && !entry.parentPath.includes(METADATA_FOLDER),
  );
  for (const product of products) {
    const [found, ...others] = delivered.filter(({ name }) => name === product.name);
    strictEqual(others.length, 0);
    await checkAndRemove(join(found?.parentPath ?? folder, product.name), product);
  }
  await rm(folder, { recursive: true });
  return peakBytes / MB;
}
