import { randomUUID } from 'node:crypto';
import type { BrowserWindow } from 'electron';
import { Failure } from '../../../shared/failure.ts';
import type { Workspace } from '../../app/background/workspace.ts';
import { addProfile } from '../../app/profiles/add.ts';
import { useProfile } from '../../app/profiles/manage.ts';
import { addressIn } from '../../app/profiles/origin.ts';
import type { Log } from '../../platform/log.ts';
import { WindowDialogue } from '../ipc/dialogue.ts';
import { showFailure } from '../window/native-dialogs.ts';
import { bringForward } from '../window/window.ts';

let busy = false;

/** Any web page can send links, so confirm before fetching, and ignore links while handling one. */
export async function followLink(
  link: string,
  window: BrowserWindow,
  workspace: Workspace,
  log: Log,
): Promise<void> {
  if (busy) {
    log('link ignored while another is open');
    return;
  }
  busy = true;
  bringForward(window);
  try {
    await addFrom(
      link,
      workspace,
      new WindowDialogue(window, randomUUID(), log, () => workspace.network()),
    );
  } catch (error) {
    const failure = Failure.from(error);
    if (failure.code === 'cancelled') return;
    log('link failed', { failure });
    await showFailure(window, failure);
  } finally {
    busy = false;
  }
}

async function addFrom(link: string, workspace: Workspace, dialogue: WindowDialogue) {
  const { host } = addressIn(link);
  const app = workspace.own?.app;
  if (!app) throw new Failure('window.demo-only', 'This copy of Lanyard opens only the demo.');
  await dialogue.confirm({
    title: `Fetch a profile from ${host}?`,
    lines: [
      'A link requested this. Continue only if you expected it.',
      'You will see what the profile holds before it is added.',
      ...(workspace.demo ? ['Adding it ends the demo.'] : []),
    ],
    accept: 'Fetch the profile',
  });
  const { id } = await addProfile(app, { link }, dialogue);
  await useProfile(app, id);
  await workspace.leaveDemo();
  await workspace.refresh();
}
