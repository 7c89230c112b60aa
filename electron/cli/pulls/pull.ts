import type { PullReport, PullRequest } from '../../../shared/model/pull.ts';
import { pull } from '../../app/pulls/pull.ts';
import { noteStartFailure } from '../../app/pulls/start-failure.ts';
import { askForMissingSecrets } from '../../app/sources/open.ts';
import { failureLines, note, printEvent } from '../output.ts';
import type { Outcome } from '../perform.ts';
import { ProgressDisplay } from './progress.ts';
import type { ProfileSession } from './ready.ts';
import { overwriteLines, problemLines, reportLines } from './report.ts';
import { watch, type WatchFlags } from './watch.ts';

export const EXIT_STATUS: Record<PullReport['status'], Outcome['status']> = {
  done: 0,
  incomplete: 3,
  failed: 1,
  cancelled: 1,
};

export async function pullProducts(
  session: ProfileSession,
  request: PullRequest,
  flags: WatchFlags = {},
): Promise<Outcome> {
  // Under a file size limit, make the write fail with an error instead of killing the process.
  process.on('SIGXFSZ', () => undefined);
  const display = new ProgressDisplay(request.follow === true);
  const profile = await session.profile();
  if (!request.query) {
    await askForMissingSecrets(profile, session.dialogue).catch(async (error: unknown) => {
      await noteStartFailure(profile, request, error);
      throw error;
    });
  }
  const start = request.fromEnd ? 'its end' : request.from && `offset ${request.from}`;
  if (start && request.products.length === 0 && !request.query) {
    const text = `No product is named, so every product starts at ${start}.`;
    note({ text, tone: 'warning' });
  }
  const { signal } = session.dialogue;
  const report = await watch(profile, { ...flags, follow: request.follow, signal }, (watcher) =>
    pull(profile, request, { ...watcher, signal, onProgress: display.show }),
  ).finally(() => display.close());
  note(
    ...report.problems.flatMap(failureLines),
    ...overwriteLines(report.products),
    ...report.products.flatMap(problemLines),
  );
  const status = EXIT_STATUS[report.status];
  if (!flags.events) return { json: report, lines: reportLines(report), status };
  // Standard output has nothing but events.
  note(...reportLines(report));
  printEvent({ event: 'ended', ...report });
  return { json: undefined, lines: [], status };
}
