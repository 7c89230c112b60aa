import { deepStrictEqual } from 'node:assert';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { CLEARANCE } from '../../../demo/federator/labels.ts';
import type { Figure } from '../figures.ts';
import { NODE, PROGRAMS, run } from '../programs.ts';
import { reportIn } from '../pulls.ts';
import type { Rig } from '../rig.ts';

const REAL_TIMINGS = { idleTimeoutMs: 30_000, startMs: 3000, hangUpMs: 2000 };
const RECORDS = 100;
const CASES = [
  { work: 'Nothing new, 1 product', products: 1, isNew: false, seconds: [10, 45] },
  { work: 'Nothing new, 30 products', products: 30, isNew: false, seconds: [20, 60] },
  { work: `5 products of ${RECORDS} records`, products: 5, isNew: true, seconds: [45, 90] },
] as const;

/** Times a whole `lanyard pull` against a producer with the real federator's call timings. */
export async function* ending(rig: Rig): AsyncGenerator<Figure> {
  const { network } = rig;
  const folder = join(rig.folder, 'data');
  const producer = await network.addProducer('Slow to end', 'SLOW_TO_END');
  for (let index = 0; index < 30; index++) {
    const topic = producer.topic(`topic-${index}`);
    while (topic.entries.length < RECORDS) topic.append({ value: 'v' });
  }

  for (const { work, products, isNew, seconds } of CASES) {
    for (const labelled of [false, true]) {
      const names = Array.from({ length: products }, (_, index) => `topic-${index}`);
      const attributes = labelled ? [CLEARANCE] : [];
      for (const topic of names) network.addProduct(producer, { topic, attributes });
      const pull = () =>
        run(NODE, [PROGRAMS.lanyard, 'pull', ...names, '--to', folder, '--json'], rig.env);
      Object.assign(producer.settings, { idleTimeoutMs: 100, startMs: 0, hangUpMs: 0 });
      if (!isNew) await pull();
      Object.assign(producer.settings, REAL_TIMINGS);
      const { output, startedAt, endedAt } = await pull();
      deepStrictEqual(
        reportIn(output).products.map(({ outcome, records }) => [outcome, records]),
        names.map(() => ['caught-up', isNew ? RECORDS : 0]),
      );
      yield {
        work: `${work}, ${labelled ? 'with' : 'without'} labels`,
        runtime: NODE.name,
        samples: [(endedAt - startedAt) / 1000],
        unit: 's',
        target: { max: seconds[labelled ? 1 : 0] },
      };
      rig.withdrawAll();
      await rm(folder, { recursive: true });
    }
  }
}
