import { existsSync } from 'node:fs';
import { mkdir, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { app } from 'electron';
import { Failure, messageOf } from '../../../shared/failure.ts';
import { replaceFile } from '../../platform/durable.ts';
import { autostartEntry } from './autostart.ts';
import { loginItem } from './login-item.ts';

export const IN_BACKGROUND = '--background';

// An AppImage's executable is mounted at a different path on each start.
const path = process.env.APPIMAGE ?? process.execPath;
const args = [...(process.defaultApp ? [app.getAppPath()] : []), IN_BACKGROUND];

// Electron has no login items on Linux. There, `appData` is XDG_CONFIG_HOME.
const entryFile = () => join(app.getPath('appData'), 'autostart', 'lanyard-desktop.desktop');

/** Reads the setting from the OS, since the user may have changed it there. */
export function startsAtLogin(): boolean {
  if (process.platform === 'linux') return existsSync(entryFile());
  return loginItem(app, path, args).isOn();
}

export async function setStartAtLogin(on: boolean): Promise<void> {
  if (process.platform !== 'linux') {
    loginItem(app, path, args).set(on);
    return;
  }
  const file = entryFile();
  try {
    if (!on) {
      await rm(file, { force: true });
      return;
    }
    await mkdir(dirname(file), { recursive: true });
    await replaceFile(file, autostartEntry(path, args));
  } catch (error) {
    throw new Failure('state.unwritable', `${file} could not be changed.`, {
      details: messageOf(error),
    });
  }
}
