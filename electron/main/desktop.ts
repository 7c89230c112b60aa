import { app } from 'electron';
import type { App } from '../app/app.ts';
import { handleRequests } from './ipc/ipc.ts';
import { guardSystemCertificates } from './security/system-certificates.ts';
import { interceptClose } from './window/closing.ts';
import { servePage } from './window/page.ts';
import { bringForward, openWindow } from './window/window.ts';

/** Renewal and pulls start after this long, even if the page never loads. */
const HEAD_START_MS = 1000;

interface Start {
  demoOnly: boolean;
  /** Started at login: stay in the tray until the user opens the window. */
  hidden: boolean;
}

/**
 * Opens the window first. Loading the rest of the app blocks the thread that serves the page, so it
 * is deferred until the page's script has been served.
 */
export async function openDesktop(own: App, { demoOnly, hidden }: Start) {
  const pageHasScript = new Promise<void>((resolve) => {
    servePage(resolve);
    setTimeout(resolve, HEAD_START_MS);
  });
  guardSystemCertificates();
  const window = await openWindow(own, hidden);
  const wired = pageHasScript.then(async () => {
    const { wire } = await import('./wiring.ts');
    return wire(window, own, demoOnly);
  });
  // The window may close before DesktopIntegration exists to decide whether to keep running.
  interceptClose(window, () => {
    wired.then(
      ({ integration }) => integration.closed(),
      () => app.quit(),
    );
  });
  const loading = wired.then(({ workspace }) => workspace);
  handleRequests(window, loading, own.log);

  return {
    show: () => bringForward(window),
    openLink: async (link: string) => {
      const { followLink } = await import('./os/follow-link.ts');
      await followLink(link, window, await loading, own.log);
    },
  };
}
