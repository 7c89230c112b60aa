import type { App } from 'electron';
import { Failure } from '../../../shared/failure.ts';

/** The app's user model id, under which Electron registers it on Windows. */
const WINDOWS_NAME = 'app.lanyard.desktop';

type LoginItems = Pick<App, 'getLoginItemSettings' | 'setLoginItemSettings'>;

/** The login item of macOS or Windows. Each system has a switch of its own, which overrides ours. */
export function loginItem(app: LoginItems, path: string, args: string[]) {
  const settings = () => app.getLoginItemSettings({ path, args });

  function isOn(): boolean {
    const { openAtLogin, status } = settings();
    if (process.platform === 'darwin') return openAtLogin && status !== 'requires-approval';
    // Electron parses the path as a command line, so `executableWillLaunchAtLogin` can be about
    // anything in "C:\Program". Versions differ in whether they register the path in quotes.
    const items = [path, `"${path}"`].flatMap(
      (each) => app.getLoginItemSettings({ path: each, args }).launchItems,
    );
    return openAtLogin && !items.some(({ name, enabled }) => name === WINDOWS_NAME && !enabled);
  }

  /** Electron reports no error, so this reads the setting back. */
  function set(on: boolean): void {
    app.setLoginItemSettings({ openAtLogin: on, path, args });
    if (isOn() === on) return;
    if (process.platform !== 'darwin') {
      throw new Failure('window.login-item', 'Windows did not accept the change.', {
        next: 'Change it in Settings, under Apps, Startup, or ask your administrator.',
      });
    }
    const message =
      settings().status === 'requires-approval'
        ? 'macOS will not start Lanyard at login until you allow it.'
        : 'macOS did not accept the change.';
    throw new Failure('window.login-item', message, {
      next: 'Change it in System Settings, under General, Login Items.',
    });
  }

  return { isOn, set };
}
