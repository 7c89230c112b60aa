import { setTimeout as sleep } from 'node:timers/promises';
import { app, type BrowserWindow, session } from 'electron';
import type { App } from '../app/app.ts';
import { Workspace } from '../app/background/workspace.ts';
import { machineProxy } from '../app/machine-proxy.ts';
import { pickUpManagedProfiles } from '../app/profiles/managed.ts';
import { loadSystemRoots } from '../platform/system-roots.ts';
import { closeExploration, closeIfProfileChanged } from './ipc/open-exploration.ts';
import { DesktopIntegration } from './os/desktop-integration.ts';
import { offerTextMenu, setMenu } from './os/menu.ts';
import { adoptShellPath } from './os/shell-path.ts';
import { send } from './window/window.ts';

/** Exiting abruptly loses nothing, so an unresponsive server may delay quitting only this long. */
const QUIT_DEADLINE_MS = 5000;
/** A renewal or pull at start-up may need the user's PATH, but a slow shell must not hold the window. */
const SHELL_WAIT_MS = 1500;

/** Starts the workspace, and wires it to the window, the tray, the menus and the updater. */
export async function wire(window: BrowserWindow, own: App, demoOnly: boolean) {
  const loading = loadWorkspace();
  const integration = new DesktopIntegration(window, loading, own);
  setMenu(integration.commands);
  offerTextMenu(window);

  async function loadWorkspace(): Promise<Workspace> {
    void loadSystemRoots();
    await Promise.race([adoptShellPath(), sleep(SHELL_WAIT_MS)]);
    const problems = await (demoOnly ? [] : pickUpManagedProfiles(own));
    const proxyFor = machineProxy(
      {
        home: own.home,
        get vault() {
          return workspace.fileVault ?? own.vault;
        },
      },
      (url) => session.defaultSession.resolveProxy(url),
    );
    const workspace: Workspace = new Workspace(demoOnly ? undefined : { ...own, proxyFor }, {
      changed(topic) {
        send(window, { kind: 'changed', topic });
        integration.changed(topic);
        if (topic === 'workspace') void closeIfProfileChanged(workspace);
      },
      reported: (report) => integration.reported(report),
    });
    for (const { message } of problems.slice(0, 1)) {
      const title = 'A profile from your administrator cannot be used';
      integration.notify({ title, body: message, place: 'settings' });
    }
    return workspace;
  }

  void loading.then(async (workspace) => {
    const { keepUpdated } = await import('./updates/updater.ts');
    await keepUpdated(workspace.own?.app ?? own, () => workspace.runningPulls());
  });

  app.once('will-quit', (event) => {
    event.preventDefault();
    own.log('app quit');
    setTimeout(() => app.exit(), QUIT_DEADLINE_MS);
    void loading
      .then((workspace) => Promise.all([closeExploration(), workspace.close()]))
      .finally(() => app.exit());
  });

  return { workspace: await loading, integration };
}
