import { join } from 'node:path';
import { hasDisplay } from '../../../scripts/lib/electron.ts';
import { type Desktop, firstScreen, launchApp, startDisplay } from '../../support/desktop.ts';
import { type Figure, measureInterleaved, medians, QUICK_ROUNDS, ratios } from '../figures.ts';
import { checkAndRemove } from '../pulls.ts';
import type { Rig } from '../rig.ts';
import { files, MB, records } from '../topics.ts';

type Launch = Parameters<typeof launchApp>[0];

const EMPTY_APP = join(import.meta.dirname, '../empty-window');
const DEADLINE = { timeout: 300_000 };
/** Run in the page: when its largest content was painted, by the page's own clock. */
const PAINTED_AT = `new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(() =>
  new PerformanceObserver((list) => resolve(performance.timeOrigin + list.getEntries().at(-1).startTime))
    .observe({ type: 'largest-contentful-paint', buffered: true }))))`;

export async function* launch(rig: Rig): AsyncGenerator<Figure> {
  const starts = { Welcome: {}, Identity: { env: rig.env }, empty: { folder: EMPTY_APP } };
  const time = (name: keyof typeof starts) => timeLaunch(starts[name]);
  // One display for every launch, so that starting it is no part of the time.
  const display = hasDisplay() ? undefined : await startDisplay();
  Object.assign(process.env, display?.env);
  try {
    const names = ['Welcome', 'Identity', 'empty'] as const;
    await measureInterleaved(names, time, 1); // Fills the disk cache.
    const ms = await measureInterleaved(names, time, QUICK_ROUNDS);
    for (const screen of ['Welcome', 'Identity'] as const) {
      yield {
        work: `Launch to the ${screen} screen`,
        runtime: 'Electron',
        samples: ratios(ms(screen), ms('empty')),
        unit: '× an empty window',
        target: { max: 1.5 },
        detail: medians({ Lanyard: ms(screen), empty: ms('empty') }, 'ms'),
      };
    }
  } finally {
    if (display) delete process.env.DISPLAY;
    await display?.stop();
  }
}

function timeLaunch(options: Launch): Promise<number> {
  return withApp(
    options,
    async ({ window, launchedAt }) => (await window.evaluate<number>(PAINTED_AT)) - launchedAt,
  );
}

export async function* eventLoop(rig: Rig): AsyncGenerator<Figure> {
  const topics = { files: files(3, 64 * MB), records: records(100_000) };
  const folder = join(rig.folder, 'data');
  for (const [name, topic] of Object.entries(topics)) {
    rig.withdrawAll();
    const product = rig.offer(name, topic);
    const delays = await withApp({ env: rig.env }, (desktop) => delayDuringPull(desktop, folder));
    await checkAndRemove(folder, product);
    yield {
      work: `Main-process event loop, pulling ${name}`,
      runtime: 'Electron',
      samples: [delays.p99],
      unit: 'ms at p99',
      target: { max: 50 },
      detail: medians({ longest: [delays.longest] }, 'ms'),
    };
  }
}

/** Pulls as a user does, from the click to "Up to date". */
async function delayDuringPull({ app, window }: Desktop, folder: string) {
  const press = (name: string) => window.getByRole('button', { name, exact: true }).click(DEADLINE);
  await press('Data');
  await window.getByRole('button', { name: 'Pull', exact: true }).waitFor(DEADLINE);
  await app.evaluate(({ dialog }, path) => {
    dialog.showOpenDialog = () => Promise.resolve({ canceled: false, filePaths: [path] });
  }, folder);
  const histogram = await app.evaluateHandle(() => {
    const delays = process.getBuiltinModule('perf_hooks').monitorEventLoopDelay({ resolution: 10 });
    delays.enable();
    return delays;
  });
  await press('Pull');
  await window.getByText(/^Up to date/).waitFor(DEADLINE);
  return histogram.evaluate((ns) => ({ p99: ns.percentile(99) / 1e6, longest: ns.max / 1e6 }));
}

/** Launches the app, runs `work` once the first screen has loaded, and closes the app. */
async function withApp<T>(options: Launch, work: (desktop: Desktop) => Promise<T>): Promise<T> {
  const desktop = await launchApp(options);
  try {
    await firstScreen(desktop.window).waitFor(DEADLINE);
    return await work(desktop);
  } finally {
    await desktop.close();
  }
}
