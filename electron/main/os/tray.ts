import { isDeepStrictEqual } from 'node:util';
import { Menu, type NativeImage, nativeImage, Tray } from 'electron';
import { escapeControls } from '../../../shared/text/format.ts';
import { iconFile } from '../window/window.ts';
import type { Commands } from './menu.ts';
import type { Status } from './status.ts';

const SIZE = 32;
const MAX_LINE_LENGTH = 100;
/** Blue, green, red and alpha. */
const AMBER = [0x0b, 0x9e, 0xf5, 0xff];

export class StatusIcon {
  private readonly plain = icon(false);
  private readonly marked = icon(true);
  private readonly tray = new Tray(this.plain);
  private shown?: Status;

  constructor(private readonly commands: Commands) {
    // On macOS a click opens the menu.
    if (process.platform !== 'darwin') this.tray.on('click', () => commands.open());
  }

  show(status: Status): void {
    // Some desktops close an open menu when it is replaced.
    if (isDeepStrictEqual(status, this.shown)) return;
    this.shown = status;
    const { open, quit } = this.commands;
    const lines = status.lines.map((line) => escapeControls(line).slice(0, MAX_LINE_LENGTH));
    this.tray.setImage(status.needsAttention ? this.marked : this.plain);
    this.tray.setToolTip(['Lanyard', ...lines].join('\n'));
    this.tray.setContextMenu(
      Menu.buildFromTemplate([
        // A lone ampersand would mark a shortcut.
        ...lines.map((line) => ({ label: line.replaceAll('&', '&&'), enabled: false })),
        { type: 'separator' },
        { label: 'Open Lanyard', click: () => open() },
        { label: 'Show Activity', click: () => open('activity') },
        { type: 'separator' },
        { label: 'Quit Lanyard', click: quit },
      ]),
    );
  }
}

/** The app's icon, with a dot in its lower right corner if `marked`. */
function icon(marked: boolean): NativeImage {
  const pixels = nativeImage.createFromPath(iconFile(SIZE)).toBitmap();
  for (let index = 0; marked && index < SIZE * SIZE; index++) {
    const distance = Math.hypot((index % SIZE) - 23.5, Math.floor(index / SIZE) - 23.5);
    if (distance <= 8) pixels.set(AMBER, index * 4);
  }
  const scaleFactor = process.platform === 'darwin' ? 2 : 1;
  return nativeImage.createFromBitmap(pixels, { width: SIZE, height: SIZE, scaleFactor });
}
