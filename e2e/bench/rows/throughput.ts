import { startDelayedLink } from '../delayed-link.ts';
import {
  type Figure,
  measureInterleaved,
  medians,
  QUICK_ROUNDS,
  ratios,
  SLOW_ROUNDS,
} from '../figures.ts';
import { bothRuntimes, type Runtime } from '../programs.ts';
import { type Consumer, timePull } from '../pulls.ts';
import type { Product, Rig } from '../rig.ts';
import { files, MB, records } from '../topics.ts';

const ROUND_TRIP_MS = 40;
const RECORDS = 150_000;
const OF_BASELINE = '× the baseline';

export async function* largeFiles(rig: Rig): AsyncGenerator<Figure> {
  const product = rig.offer('large', files(4, 64 * MB));
  for (const runtime of await bothRuntimes()) {
    const { figure, ofLimit } = await compareConsumers(rig, runtime, product, {
      rounds: QUICK_ROUNDS,
    });
    yield { ...figure, work: '64 MB files', target: { min: 1.2 } };
    yield {
      work: '64 MB files: the goal',
      runtime: runtime.name,
      samples: ofLimit,
      unit: '× the limit',
      target: { min: 0.8 },
    };
  }
}

export async function* quadRecords(rig: Rig): AsyncGenerator<Figure> {
  const product = rig.offer('quads', records(RECORDS));
  for (const runtime of await bothRuntimes()) {
    const { figure } = await compareConsumers(rig, runtime, product);
    yield { ...figure, work: '400-byte N-Quads records', target: { min: 1.5 } };
  }
}

export async function* highLatencyFiles(rig: Rig): AsyncGenerator<Figure> {
  const link = await startDelayedLink(rig.producer.port, ROUND_TRIP_MS);
  try {
    const product = rig.offer('distant', files(3, 64 * MB), link.port);
    // The baseline's rate is steady from the start, and it would need minutes for all of that.
    const forBaseline = rig.offer('distant-short', files(1, 2 * MB), link.port);
    for (const runtime of await bothRuntimes()) {
      const { figure } = await compareConsumers(rig, runtime, product, { forBaseline });
      yield {
        ...figure,
        work: `Files over a ${ROUND_TRIP_MS} ms round trip`,
        target: { min: 50 },
      };
    }
  } finally {
    await link.close();
  }
}

export async function* smallFiles(rig: Rig): AsyncGenerator<Figure> {
  const many = rig.offer('many', files(10_000, 2000));
  const few = rig.offer('few', files(1000, 2000));
  for (const runtime of await bothRuntimes()) {
    const seconds = await measureInterleaved(
      ['lanyard', 'baseline', 'limit', 'few'],
      (name) =>
        name === 'few'
          ? timePull(rig, runtime, 'lanyard', few)
          : timePull(rig, runtime, name, many),
      SLOW_ROUNDS,
    );
    const [Lanyard, baseline, limit] = [seconds('lanyard'), seconds('baseline'), seconds('limit')];
    const row = { work: '10,000 files of 2 kB', runtime: runtime.name };
    yield {
      ...row,
      samples: ratios(baseline, Lanyard),
      unit: OF_BASELINE,
      target: { min: 1 },
      detail: medians({ Lanyard, baseline, limit }, 's'),
    };
    yield {
      ...row,
      samples: ratios(Lanyard, seconds('few')),
      unit: '× the time of 1,000',
      target: { max: 12 },
      detail: medians({ '1,000 take': seconds('few') }, 's'),
    };
  }
}

/** Compares the rates of the three consumers. */
async function compareConsumers(
  rig: Rig,
  runtime: Runtime,
  product: Product,
  { forBaseline = product, rounds }: { forBaseline?: Product; rounds?: number } = {},
) {
  const isFiles = product.kind === 'files';
  const rateOf = async (consumer: Consumer) => {
    const pulled = consumer === 'baseline' ? forBaseline : product;
    const amount = isFiles ? pulled.bytes / MB : RECORDS / 1000;
    return amount / (await timePull(rig, runtime, consumer, pulled));
  };
  const rates = await measureInterleaved(['lanyard', 'baseline', 'limit'], rateOf, rounds);
  const [Lanyard, baseline, limit] = [rates('lanyard'), rates('baseline'), rates('limit')];
  return {
    ofLimit: ratios(Lanyard, limit),
    figure: {
      runtime: runtime.name,
      samples: ratios(Lanyard, baseline),
      unit: OF_BASELINE,
      detail: medians({ Lanyard, baseline, limit }, isFiles ? 'MB/s' : 'thousand/s'),
    },
  };
}
