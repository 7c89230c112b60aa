import { stat } from 'node:fs/promises';
import { basename, dirname, extname, join } from 'node:path';
import {
  app,
  type BrowserWindow,
  dialog,
  type MessageBoxOptions,
  type OpenDialogOptions,
  shell,
} from 'electron';
import pLimit from 'p-limit';
import type { Confirmation } from '../../../shared/dialogue.ts';
import { Failure } from '../../../shared/failure.ts';
import { windowAdvice } from '../../../shared/window-advice.ts';
import { type Pages, paginate } from './paginate.ts';
import { bringForward } from './window.ts';

// These dialogs are native, so the page can neither fake nor answer them.

export const cancelled = () => new Failure('cancelled', 'Cancelled.');

/** One confirmation at a time, so that none can appear over one the user is about to accept. */
const withDialogLock = pLimit(1);

/** The accept button can appear where "Next page" was, so ignore clicks on it for this long. */
const DOUBLE_CLICK_GUARD_MS = 1000;

export async function confirm(
  window: Electron.BrowserWindow,
  { title, lines, accept }: Confirmation,
  signal?: AbortSignal,
): Promise<void> {
  const answer = await withDialogLock(() => {
    if (signal?.aborted) throw cancelled();
    if (!window.isVisible()) bringForward(window);
    const options = { type: 'question', signal } as const;
    return showPages(window, paginate(title, lines), options, { accept, dismiss: 'Cancel' });
  });
  if (!answer) throw cancelled();
}

/** Shows a failure that no screen is waiting to display. */
export async function showFailure(window: BrowserWindow, failure: Failure): Promise<void> {
  const pages = paginate(failure.message, [windowAdvice(failure).text]);
  await showPages(window, pages, { type: 'error' }, { dismiss: 'OK' });
}

/** Returns whether the user chose `accept`, which only the last page offers. */
async function showPages(
  window: Electron.BrowserWindow,
  { title, pages }: Pages,
  options: Pick<MessageBoxOptions, 'type' | 'signal'>,
  { accept, dismiss }: { accept?: string; dismiss: string },
): Promise<boolean> {
  const last = pages.length - 1;
  let at = 0;
  while (at <= last) {
    const choices = [
      { label: at < last ? 'Next page' : accept, to: at + 1 },
      { label: at > 0 && 'Back', to: at - 1 },
      { label: at < last - 1 && 'Skip to the end', to: last },
    ].flatMap(({ label, to }) => (label ? { label, to } : []));
    const shownAt = performance.now();
    const { response } = await dialog.showMessageBox(window, {
      ...options,
      title: 'Lanyard',
      message: last > 0 ? `${title}\nPage ${at + 1} of ${pages.length}` : title,
      detail: pages[at],
      buttons: [...choices.map(({ label }) => label), dismiss],
      // A stray Enter, meant for the page, must not accept.
      defaultId: at < last ? 0 : choices.length,
      cancelId: choices.length,
      noLink: true,
    });
    const choice = choices[response];
    if (!choice) return false;
    const acceptedTooSoon =
      last > 0 && choice.to > last && performance.now() - shownAt < DOUBLE_CLICK_GUARD_MS;
    if (!acceptedTooSoon) at = choice.to;
  }
  return true;
}

export async function chooseFile(window: BrowserWindow, title: string): Promise<string> {
  return (await choose(window, { title, properties: ['openFile'] }))[0];
}

export function chooseFiles(window: BrowserWindow, title: string) {
  return choose(window, { title, properties: ['openFile', 'multiSelections'] });
}

export async function chooseFolder(window: BrowserWindow, title: string): Promise<string> {
  return (await choose(window, { title, properties: ['openDirectory', 'createDirectory'] }))[0];
}

/** The dialog itself asks before an existing file is replaced. */
export async function chooseSavePath(window: BrowserWindow, name: string): Promise<string> {
  const extension = extname(name).slice(1);
  const { canceled, filePath } = await dialog.showSaveDialog(window, {
    defaultPath: join(app.getPath('downloads'), basename(name)),
    filters: [
      { name: extension.toUpperCase(), extensions: [extension] },
      { name: 'All files', extensions: ['*'] },
    ],
    properties: ['createDirectory', 'showOverwriteConfirmation'],
  });
  if (canceled) throw cancelled();
  return filePath;
}

/** Opens a folder. Rejects files, because the OS might execute them. */
export async function showFolder(path: string): Promise<void> {
  const found = await stat(path).catch(() => undefined);
  if (!found?.isDirectory()) {
    throw new Failure('input.unreadable', `There is no folder at ${path}.`, {
      next: 'It may have been moved, or its drive unplugged.',
    });
  }
  // Not awaited: with some file managers this resolves only when they are closed.
  void shell.openPath(path);
}

/** Since version 43, Electron's dialog always opens in Downloads unless given a default path. */
let lastFolder: string | undefined;

async function choose(window: BrowserWindow, options: OpenDialogOptions) {
  const start = lastFolder && { defaultPath: lastFolder };
  const [path, ...more] = (await dialog.showOpenDialog(window, { ...options, ...start })).filePaths;
  if (path === undefined) throw cancelled();
  lastFolder = dirname(path);
  return [path, ...more] as const;
}
