import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import type { Dialogue } from '../../../../shared/dialogue.ts';
import { Failure } from '../../../../shared/failure.ts';
import type { maintenanceChannels } from '../../../../shared/ipc/maintenance.ts';
import type { VerifyProgress } from '../../../../shared/model/verification.ts';
import type { Workspace } from '../../../app/background/workspace.ts';
import { kindOf } from '../../../app/destinations/drivers.ts';
import { resolveDestination } from '../../../app/destinations/open.ts';
import { bundle } from '../../../app/maintenance/bundle.ts';
import { citeDestination } from '../../../app/maintenance/citation.ts';
import { enclosingDestination } from '../../../app/maintenance/enclosing.ts';
import { listFiles } from '../../../app/maintenance/files.ts';
import { pruneDestination } from '../../../app/maintenance/prune.ts';
import { repairInWorker } from '../../../app/pulls/in-worker.ts';
import { listHeldProducts } from '../../../app/pulls/products.ts';
import { verifyDestination } from '../../../app/pulls/receipts.ts';
import { chooseFile, chooseFolder, chooseSavePath } from '../../window/native-dialogs.ts';
import type { WindowDialogue } from '../dialogue.ts';
import { closeExploration } from '../open-exploration.ts';
import { openedDestination, registerDestination } from '../opened-destinations.ts';
import type { Context, Handlers } from './handler.ts';
import { findPull } from './pulls.ts';

export const maintenanceHandlers: Handlers<keyof typeof maintenanceChannels> = {
  async 'maintenance.open'(context, { pull }) {
    const entry = pull
      ? { address: (await findPull(context.workspace, pull)).destination }
      : await chooseDestination(context);
    return { id: registerDestination(entry), address: entry.address };
  },
  'maintenance.products': async ({ workspace }, { destination }) =>
    listHeldProducts((await workspace.profile()).app, openedDestination(destination).address),

  async 'maintenance.verify'({ workspace, dialogue }, { destination, only, cited }) {
    const { address, citation } = openedDestination(destination);
    if (cited && !citation) throw new Failure('window.stale', 'No citation has been chosen.');
    const { app, settings } = await workspace.profile();
    const scope = { only: only ? [only] : [], cited: cited ? citation : undefined };
    return verifyDestination(
      app,
      { destination: address, trust: settings.trust, ...scope },
      { signal: dialogue.signal, onProgress: progressTo(dialogue) },
    );
  },
  async 'maintenance.chooseCitation'({ window }, { destination }) {
    const entry = openedDestination(destination);
    entry.citation = await chooseFile(window, 'Choose a citation to check');
  },

  async 'maintenance.repair'({ workspace, dialogue }, input) {
    const request = withAddress(input);
    const profile = await workspace.profile();
    return whilePaused(workspace, request.destination, () =>
      repairInWorker(profile, request, {
        signal: dialogue.signal,
        onProgress: ({ step }) => dialogue.reportActivity(step),
      }),
    );
  },
  async 'maintenance.prune'({ workspace, dialogue }, input) {
    const request = { ...withAddress(input), missing: input.before === undefined };
    await closeExploration();
    const profile = await workspace.profile();
    return whilePaused(workspace, request.destination, () =>
      pruneDestination(profile, request, dialogue),
    );
  },

  async 'maintenance.cite'({ window, workspace, dialogue }, input) {
    const request = { ...withAddress(input), out: await chooseSavePath(window, 'citation.json') };
    const { app } = await workspace.profile();
    const { file, sentence, notices } = await citeDestination(
      app,
      request,
      alreadyConfirmed(dialogue),
      progressTo(dialogue),
    );
    return { file, sentence, notices };
  },
  async 'maintenance.bundle'({ window, workspace, dialogue }, input) {
    const request = withAddress(input);
    const out = await emptyFolderIn(await chooseFolder(window, 'Choose a folder for the bundle'));
    const profile = await workspace.profile();
    const owner = { app: profile.app, profile: () => Promise.resolve(profile) };
    return bundle(owner, { ...request, out }, dialogue);
  },
  async 'maintenance.files'({ workspace }, input) {
    const request = withAddress(input);
    const { destination, files } = await listFiles((await workspace.profile()).app, request);
    const isFolder = kindOf(destination) === 'folder';
    return files.map((file) => ({
      ...file,
      location: isFolder ? join(destination, file.path) : `${destination}/${file.path}`,
    }));
  },
};

function withAddress<Input extends { destination: string }>(input: Input): Input {
  return { ...input, destination: openedDestination(input.destination).address };
}

/** A folder inside a destination stands for that destination, where the receipts are. */
async function chooseDestination({ window, workspace }: Context) {
  const chosen = await chooseFolder(window, 'Choose a folder to verify');
  const folder = enclosingDestination(chosen)?.destination ?? chosen;
  // In the form that "Keep up to date" stores, so that its pulls are found and paused.
  const { access } = await resolveDestination(await workspace.profile(), folder);
  return { address: access.address };
}

/** Pauses "Keep up to date" in the destination, since its pulls hold the locks that `work` needs. */
async function whilePaused<T>(
  workspace: Workspace,
  destination: string,
  work: () => Promise<T>,
): Promise<T> {
  const pulls = await workspace.pulls();
  try {
    return await (pulls ? pulls.supervisor.restart(destination, work) : work());
  } finally {
    workspace.changed('pulls');
  }
}

function progressTo(dialogue: WindowDialogue) {
  return ({ receipts, totalReceipts }: VerifyProgress) =>
    dialogue.reportProgress(receipts / Math.max(totalReceipts, 1));
}

/** The save dialog has already asked before replacing a file. */
function alreadyConfirmed(dialogue: Dialogue): Dialogue {
  return {
    signal: dialogue.signal,
    confirm: () => Promise.resolve(),
    ask: (form) => dialogue.ask(form),
    browse: (url, until) => dialogue.browse(url, until),
    report: (step) => dialogue.report(step),
  };
}

/** The folder itself if it is empty, or else an unused name inside it. */
async function emptyFolderIn(folder: string): Promise<string> {
  // If it cannot be read, making the bundle says why.
  const names = new Set(await readdir(folder).catch(() => []));
  if (names.size === 0) return folder;
  const stem = `bundle-${new Date().toISOString().slice(0, 10)}`;
  let name = stem;
  for (let copy = 2; names.has(name); copy++) name = `${stem}-${copy}`;
  return join(folder, name);
}
