import { randomUUID } from 'node:crypto';
import { BrowserWindow, session } from 'electron';
import { Failure } from '../../../shared/failure.ts';
import { isSecureUrl } from '../../../shared/text/url.ts';
import type { NetworkSettings } from '../../platform/network/dialler.ts';
import { ISOLATED } from '../security/harden.ts';
import { routeSession } from '../security/route-session.ts';
import { cancelled } from './native-dialogs.ts';

/** Chromium's error code for a load that was superseded by another, or that we cancelled. */
const ABORTED = -3;

interface SignInPage {
  url: string;
  /** The prefix of the redirect URL that ends the sign-in. */
  endsAt: string;
  network: NetworkSettings;
}

/**
 * Shows a sign-in page whose final redirect URL contains a secret, which an external browser would
 * expose as a process argument. The window has no IPC bridge, and its session is in memory only.
 */
export async function signInWindow(
  parent: BrowserWindow,
  { url, endsAt, network }: SignInPage,
  signal: AbortSignal,
): Promise<string> {
  if (!isSecureUrl(url)) throw insecure();
  const own = session.fromPartition(randomUUID());
  const route = await routeSession(own, network);
  const window = new BrowserWindow({
    parent,
    width: 520,
    height: 700,
    title: 'Sign in',
    autoHideMenuBar: true,
    webPreferences: { ...ISOLATED, session: own },
  });
  const page = window.webContents;

  // There is no address bar, so the title shows which host the page is from.
  window.on('page-title-updated', (event) => event.preventDefault());
  page.on('did-navigate', (_, address) => window.setTitle(`Sign in at ${new URL(address).host}`));
  page.on('login', (event, _request, authInfo, answer) => {
    event.preventDefault();
    route.logIn(authInfo, answer);
  });

  try {
    return await new Promise<string>((resolve, reject) => {
      const inspect = (event: Electron.Event<{ url: string }>) => {
        if (isSecureUrl(event.url)) return;
        event.preventDefault();
        if (event.url.startsWith(endsAt)) resolve(event.url);
        else reject(insecure());
      };
      page.on('will-navigate', inspect).on('will-redirect', inspect);
      page.on('did-fail-load', (_, code, details, address, isMainFrame) => {
        if (!isMainFrame || code === ABORTED) return;
        reject(
          route.explain(details, URL.parse(address)?.hostname ?? '') ??
            new Failure('window.sign-in-page', 'The sign-in page did not load.', { details }),
        );
      });
      window.on('closed', () => reject(cancelled()));
      signal.throwIfAborted();
      signal.addEventListener('abort', () => reject(cancelled()));
      // `did-fail-load` reports what goes wrong.
      window.loadURL(url).catch(() => undefined);
    });
  } finally {
    window.destroy();
    route.close();
    await own.clearStorageData();
  }
}

const insecure = () =>
  new Failure('network.plaintext', 'The sign-in page does not have a secure address.');
