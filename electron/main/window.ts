import { fileURLToPath } from 'node:url';
import { BrowserWindow, nativeTheme, screen } from 'electron';
import { Failure } from '../../shared/failure.ts';
import { EVENTS } from '../../shared/ipc/bridge.ts';
import type { WindowEvent } from '../../shared/ipc/events.ts';
import type { App } from '../app/app.ts';
import { fit, placementFile, SMALLEST } from './bounds.ts';
import { ISOLATED } from './harden.ts';
import { PAGE_URL } from './page.ts';

const SETTLE_MS = 300;
/** A page that crashes again within this time is not reloaded automatically. */
const CRASH_LOOP_MS = 10_000;

export const iconFile = (size: number) =>
  fileURLToPath(new URL(`../resources/icons/${size}x${size}.png`, import.meta.url));

export async function openWindow({ home, log }: App, hidden: boolean): Promise<BrowserWindow> {
  const file = placementFile(home);
  const forget = (error: unknown): undefined => {
    log('window size not remembered', { failure: Failure.from(error) });
  };
  const saved = await file.read().catch(forget);
  const screens = [screen.getPrimaryDisplay(), ...screen.getAllDisplays()];
  const areas = screens.map(({ workArea }) => workArea);
  const window = new BrowserWindow({
    title: 'Lanyard',
    ...fit(saved, areas),
    minWidth: SMALLEST.width,
    minHeight: SMALLEST.height,
    show: false,
    autoHideMenuBar: true,
    ...(process.platform === 'linux' && { icon: iconFile(128) }),
    // The page's own background, so that nothing flashes before it is drawn.
    backgroundColor: nativeTheme.shouldUseDarkColors ? '#16181c' : '#fbfbfa',
    webPreferences: {
      ...ISOLATED,
      preload: fileURLToPath(new URL('preload.cjs', import.meta.url)),
    },
  });
  if (saved?.maximised) window.once('show', () => window.maximize());
  if (!hidden) window.show();

  let settling: NodeJS.Timeout | undefined;
  function remember(): void {
    clearTimeout(settling);
    const placement = { ...window.getNormalBounds(), maximised: window.isMaximized() };
    settling = setTimeout(() => void file.write(placement).catch(forget), SETTLE_MS);
  }
  window.on('resize', remember).on('move', remember);

  let crashedAt = 0;
  window.webContents.on('render-process-gone', (_, { reason }) => {
    log('page ended', { reason });
    if (Date.now() - crashedAt > CRASH_LOOP_MS && !window.isDestroyed()) window.reload();
    crashedAt = Date.now();
  });
  window.webContents.on('will-frame-navigate', (event) => {
    if (event.url !== PAGE_URL) event.preventDefault();
  });
  void window.loadURL(PAGE_URL);
  return window;
}

export function bringForward(window: Electron.BrowserWindow): void {
  if (window.isDestroyed()) return;
  if (window.isMinimized()) window.restore();
  window.show();
}

export function send(window: BrowserWindow, event: WindowEvent): void {
  if (!window.isDestroyed()) window.webContents.send(EVENTS, event);
}
