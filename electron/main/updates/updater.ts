import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { app, dialog } from 'electron';
import type { AppUpdater } from 'electron-updater';
import { codeOf, Failure, messageOf } from '../../../shared/failure.ts';
import type { RunningPull } from '../../../shared/ipc/pulls.ts';
import { escapeControls } from '../../../shared/text/format.ts';
import { isSecureUrl } from '../../../shared/text/url.ts';
import { windowAdvice } from '../../../shared/window-advice.ts';
import type { App } from '../../app/app.ts';
import { networkSettings } from '../../app/profiles/open.ts';
import { managedFolder } from '../../platform/managed-folder.ts';
import { isCommandRunning } from '../os/command-line.ts';
import { packaged } from '../os/packaged.ts';
import { chooseFeed } from './feed.ts';
import { isUnderWay, offerUpdate } from './offer.ts';

const CHECK_EVERY_MS = 6 * 60 * 60_000;

/** This installation's update feed, or undefined if it does not update itself. */
export async function updateFeed(): Promise<string | undefined> {
  if (!app.isPackaged || isFromMsi()) return undefined;
  return chooseFeed(join(managedFolder(), 'updates.json'), packaged.feed);
}

/** Checks for updates for as long as the app runs. `pulls` returns every profile's pulls. */
export async function keepUpdated(own: App, pulls: () => RunningPull[]): Promise<void> {
  const { log } = own;
  const isPulling = async () => (await isCommandRunning()) || pulls().some(isUnderWay);
  for (;;) {
    try {
      const feed = await updateFeed();
      if (feed) await update(own, feed, isPulling);
      else log('no update feed');
    } catch (error) {
      log('update failed', { failure: explain(error) });
    }
    await sleep(CHECK_EVERY_MS);
  }
}

async function update(own: App, feed: string, isPulling: () => Promise<boolean>) {
  const { log } = own;
  const updater = await updaterFor(feed);
  const version = await download(updater, own);
  if (!version) {
    log('no update');
    return;
  }
  log('update downloaded', { version });
  await offerUpdate({
    isPulling,
    ask: () => askToRestart(version),
    install() {
      log('installing update', { version });
      updater.removeAllListeners('error').once('error', (error) => {
        const failure = new Failure('update.failed', 'The update could not be installed.', {
          details: messageOf(error),
        });
        log('update failed', { failure });
        void dialog.showMessageBox({
          type: 'error',
          title: 'Lanyard',
          message: failure.message,
          detail: windowAdvice(failure).text,
        });
      });
      updater.quitAndInstall(true, true);
    },
  });
}

async function updaterFor(feed: string): Promise<AppUpdater> {
  const { autoUpdater } = (await import('electron-updater')).default;
  autoUpdater.logger = null;
  autoUpdater.autoDownload = false;
  // Installing on quit would replace the files under a CLI command that is still pulling.
  autoUpdater.autoInstallOnAppQuit = false;
  autoUpdater.disableWebInstaller = true;
  autoUpdater.setFeedURL({ provider: 'generic', url: feed });
  return autoUpdater;
}

/** Downloads the feed's version if it is newer, and returns its version number. */
async function download(updater: AppUpdater, own: App): Promise<string | undefined> {
  const { routeSession } = await import('../security/route-session.ts');
  const route = await routeSession(updater.netSession, networkSettings(own, { trust: ['system'] }));
  let hostname = '';
  // A feed may redirect, or name a file on another host.
  updater.netSession.webRequest.onBeforeRequest(({ url }, answer) => {
    ({ hostname } = new URL(url));
    answer({ cancel: !isSecureUrl(url) });
  });
  updater.on('login', route.logIn);
  try {
    const result = await updater.checkForUpdates();
    if (!result?.isUpdateAvailable) return undefined;
    await updater.downloadUpdate();
    return result.updateInfo.version;
  } catch (error) {
    throw route.explain(messageOf(error), hostname) ?? error;
  } finally {
    updater.removeAllListeners('login');
    route.close();
  }
}

async function askToRestart(version: string): Promise<boolean> {
  const { response } = await dialog.showMessageBox({
    type: 'info',
    title: 'Lanyard update',
    message: `Lanyard ${escapeControls(version)} is ready to install.`,
    detail:
      'Your profiles and certificates stay, and products that are kept up to date resume afterwards.',
    buttons: ['Install and restart', 'Later'],
    // The dialog appears unprompted, so a stray Enter must not accept.
    defaultId: 1,
    cancelId: 1,
    noLink: true,
  });
  return response === 0;
}

/** The updater runs the NSIS installer, which would put a second copy beside the MSI's. */
function isFromMsi(): boolean {
  const uninstaller = join(dirname(process.execPath), 'Uninstall Lanyard.exe');
  return process.platform === 'win32' && !existsSync(uninstaller);
}

function explain(error: unknown): Failure {
  if (error instanceof Failure) return error;
  const details = messageOf(error);
  return ['ERR_CHECKSUM_MISMATCH', 'ERR_UPDATER_INVALID_SIGNATURE'].includes(codeOf(error) ?? '')
    ? new Failure('update.tampered', 'The download is not the update that was published.', {
        details,
      })
    : new Failure('update.failed', 'The update feed could not be used.', { details });
}
