import { join } from 'node:path';
import type { Confirmation } from '../../../shared/dialogue.ts';
import {
  type BundleRequest,
  describePrune,
  describeRepair,
  describeRepairItem,
  type FilesRequest,
  type PruneRequest,
  type RepairReport,
  type RepairRequest,
  type Scope,
} from '../../../shared/model/maintenance.ts';
import { describeTally } from '../../../shared/model/pull.ts';
import { count } from '../../../shared/text/format.ts';
import { kindOf } from '../../app/destinations/drivers.ts';
import { bundle as makeBundle } from '../../app/maintenance/bundle.ts';
import { citeDestination } from '../../app/maintenance/citation.ts';
import { listFiles } from '../../app/maintenance/files.ts';
import { pruneDestination } from '../../app/maintenance/prune.ts';
import { repair as repairDestination } from '../../app/maintenance/repair.ts';
import { adviceLine, asArgument, failureLines, type Line, note } from '../output.ts';
import type { Outcome } from '../perform.ts';
import { hasTerminal } from '../prompt.ts';
import type { Session } from '../session.ts';
import { liveLines } from './live-lines.ts';
import { EXIT_STATUS } from './pull.ts';
import { readyProfile } from './ready.ts';
import { noticeLines, withCheckProgress } from './receipts.ts';
import { overwriteLines, problemLines, reportLines } from './report.ts';

/** For each outcome. `--json` lists every item. */
const MAX_ITEMS_SHOWN = 20;

export async function repair(session: Session, request: RepairRequest): Promise<Outcome> {
  // Under a file size limit, make the write fail with an error instead of killing the process.
  process.on('SIGXFSZ', () => undefined);
  const profile = await readyProfile(session);
  const live = liveLines();
  const report = await repairDestination(profile, request, {
    signal: session.dialogue.signal,
    onProgress: ({ step }) => live?.draw([step]),
  }).finally(() => live?.clear());
  const { problems, recheck } = report;
  note(
    ...[...problems, ...(recheck?.problems ?? [])].flatMap(failureLines),
    ...overwriteLines(recheck?.products ?? []),
    ...(recheck?.products.flatMap(problemLines) ?? []),
  );
  return { json: report, lines: repairLines(report), status: EXIT_STATUS[report.status] };
}

function repairLines(report: RepairReport): Line[] {
  const { items, notes, recheck, status } = report;
  const outcomes = [...new Set(items.map(({ outcome }) => outcome))];
  const itemLines = outcomes.flatMap((outcome): Line[] => {
    const alike = items.filter((item) => item.outcome === outcome);
    const hidden = alike.length - MAX_ITEMS_SHOWN;
    return [
      ...alike.slice(0, MAX_ITEMS_SHOWN).map((item): Line => {
        const text = describeRepairItem(item);
        return item.failure ? { text, tone: 'bad' } : text;
      }),
      ...(hidden > 0
        ? [`And ${count(hidden, 'more', 'more')} like that. --json lists them all.`]
        : []),
    ];
  });
  const failures = new Map(
    items.flatMap(({ failure }) => (failure ? [[failure.code, failure]] : [])),
  );
  const advice = [...failures.values()].flatMap((failure) => failureLines(failure).slice(1));
  return [
    ...notes,
    ...itemLines,
    ...advice,
    { text: describeRepair(report), tone: status === 'done' ? 'good' : 'warning' },
    ...(recheck ? [{ text: 'Recheck:', tone: 'heading' as const }, ...reportLines(recheck)] : []),
  ];
}

export async function prune(session: Session, request: PruneRequest): Promise<Outcome> {
  const report = await pruneDestination(await session.profile(), request, session.dialogue);
  const { summary, warnings } = describePrune(report);
  note(...warnings.map((text): Line => ({ text, tone: 'warning' })));
  return { json: report, lines: [summary], status: warnings.length > 0 ? 3 : 0 };
}

export async function bundle(session: Session, request: BundleRequest): Promise<Outcome> {
  const { dialogue } = session;
  // A bundle changes nothing and sends nothing, so a script is told the same but is not asked.
  const confirm = async (confirmation: Confirmation) => {
    if (hasTerminal()) await dialogue.confirm(confirmation);
    else
      note(
        { text: confirmation.title, tone: 'heading' },
        ...confirmation.lines.map((line) => `  ${line}`),
      );
  };
  const report = await makeBundle(session, request, { signal: dialogue.signal, confirm });
  const lines: Line[] = [
    { text: `Bundled ${describeTally(report)} in ${report.folder}`, tone: 'good' },
    'Send the whole folder, including .lanyard. It is checked with: lanyard verify FOLDER',
    `Last hash: ${report.head}`,
  ];
  return { json: report, lines };
}

export async function cite(
  { app, dialogue }: Session,
  request: Scope & { out: string },
): Promise<Outcome> {
  const saved = await withCheckProgress((onProgress) =>
    citeDestination(app, request, dialogue, onProgress),
  );
  note(
    ...noticeLines(saved.notices),
    `Saved in ${saved.file}. Keep it with the report.`,
    `${adviceLine('To check it: lanyard verify DEST')} --cited ${asArgument(saved.file, 'FILE')}`,
  );
  return { json: saved, lines: [saved.sentence] };
}

export async function files({ app }: Session, request: FilesRequest): Promise<Outcome> {
  const { destination, files } = await listFiles(app, request);
  const locate = (path: string) =>
    kindOf(destination) === 'folder' ? join(destination, path) : `${destination}/${path}`;
  const located = files.map((file) => ({ ...file, location: locate(file.path) }));
  if (files.length === 0) note('The receipts list no such file.');
  return { json: located, lines: located.map(({ location }) => location) };
}
