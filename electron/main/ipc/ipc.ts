import { type BrowserWindow, ipcMain, type IpcMainInvokeEvent } from 'electron';
import { Failure, type FailureCode } from '../../../shared/failure.ts';
import { type Outcome, REQUESTS } from '../../../shared/ipc/bridge.ts';
import type { Workspace } from '../../app/background/workspace.ts';
import type { Log } from '../../platform/log.ts';
import { PAGE_URL } from '../window/page.ts';
import { WindowDialogue } from './dialogue.ts';
import type { Context } from './handlers/handler.ts';
import { closeExploration } from './open-exploration.ts';

const UNLOGGED_CODES: FailureCode[] = ['cancelled', 'profile.none'];

/** The window's only IPC entry point. Validates sender and input, and returns failures as data. */
export function handleRequests(window: BrowserWindow, loading: Promise<Workspace>, log: Log): void {
  const tasks = new Map<string, WindowDialogue>();
  // Loaded with the workspace, since the schemas of every channel take a while to build.
  const requests = loading.then(() => import('./requests.ts'));

  ipcMain.handle(REQUESTS, async (event, message: unknown): Promise<Outcome<unknown>> => {
    let channel: string | undefined;
    try {
      requireOwnPage(event, window);
      const { readRequest, dispatch } = await requests;
      const request = readRequest(message);
      channel = request.channel;
      const value = await asTask(request.task, await loading, (context) =>
        dispatch(request.channel, request.input, context),
      );
      return { ok: true, value };
    } catch (error) {
      const failure = Failure.from(error).toJSON();
      const stack = failure.code === 'unexpected' && error instanceof Error && error.stack;
      if (!UNLOGGED_CODES.includes(failure.code))
        log('request failed', { channel, ...failure, stack });
      return { ok: false, failure };
    }
  });

  async function asTask(task: string, workspace: Workspace, work: (context: Context) => unknown) {
    if (tasks.has(task)) throw new Failure('window.refused', 'A request was sent twice.');
    const dialogue = new WindowDialogue(window, task, log, () => workspace.network());
    tasks.set(task, dialogue);
    try {
      return await work({ window, workspace, dialogue, tasks });
    } finally {
      tasks.delete(task);
    }
  }

  // A page that was reloaded or closed can no longer answer its pending prompts, or close
  // its query engine.
  const abandon = () => {
    tasks.forEach((dialogue) => dialogue.cancel());
    void closeExploration();
  };
  window.webContents.on('did-navigate', abandon).on('render-process-gone', abandon);
  window.on('closed', abandon);
}

function requireOwnPage({ senderFrame }: IpcMainInvokeEvent, window: BrowserWindow): void {
  if (senderFrame === window.webContents.mainFrame && senderFrame.url === PAGE_URL) return;
  throw new Failure('window.refused', "A request came from outside Lanyard's window.");
}
