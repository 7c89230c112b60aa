import { fileURLToPath } from 'node:url';
import { BrowserWindow, nativeTheme, screen } from 'electron';
import { Failure } from '../../../shared/failure.ts';
import { EVENTS } from '../../../shared/ipc/bridge.ts';
import type { WindowEvent } from '../../../shared/ipc/events.ts';
import type { App } from '../../app/app.ts';
import { ISOLATED } from '../security/harden.ts';
import { fit, MIN_SIZE, placementFile } from './bounds.ts';
import { PAGE_URL } from './page.ts';

const SAVE_DEBOUNCE_MS = 300;
/** A page that crashes again within this time is not reloaded automatically. */
const CRASH_LOOP_MS = 10_000;

export const iconFile = (size: number) =>
  fileURLToPath(new URL(`../resources/icons/${size}x${size}.png`, import.meta.url));

export async function openWindow({ home, log }: App, hidden: boolean): Promise<BrowserWindow> {
  const file = placementFile(home);
  const logBoundsError = (error: unknown): undefined => {
    log('window size not remembered', { failure: Failure.from(error) });
  };
  const saved = await file.read().catch(logBoundsError);
  const screens = [screen.getPrimaryDisplay(), ...screen.getAllDisplays()];
  const areas = screens.map(({ workArea }) => workArea);
  const window = new BrowserWindow({
    title: 'Lanyard',
    ...fit(saved, areas),
    minWidth: MIN_SIZE.width,
    minHeight: MIN_SIZE.height,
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

  let saveTimer: NodeJS.Timeout | undefined;
  function saveBounds(): void {
    clearTimeout(saveTimer);
    const placement = { ...window.getNormalBounds(), maximised: window.isMaximized() };
    saveTimer = setTimeout(
      () => void file.write(placement).catch(logBoundsError),
      SAVE_DEBOUNCE_MS,
    );
  }
  window.on('resize', saveBounds).on('move', saveBounds);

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
