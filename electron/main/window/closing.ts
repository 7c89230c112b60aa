import { app, autoUpdater, type BrowserWindow } from 'electron';

let quitting = false;

export const isQuitting = () => quitting;

/**
 * Prevents the window from closing unless the app is quitting, and calls `instead`. The window is
 * at most hidden, so that its pending requests keep running.
 */
export function interceptClose(window: BrowserWindow, instead: () => void): void {
  const allowClose = () => (quitting = true);
  app.on('before-quit', allowClose);
  // On macOS an update closes the windows first.
  if (process.platform === 'darwin') autoUpdater.on('before-quit-for-update', allowClose);
  window.on('close', (event) => {
    if (quitting) return;
    event.preventDefault();
    instead();
  });
  window.on('closed', () => app.quit());
}
