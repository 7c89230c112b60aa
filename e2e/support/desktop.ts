import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { _electron, type ElectronApplication, type Page } from 'playwright';
import { startDaemon } from '../../scripts/lib/daemon.ts';
import { electronRuntime, hasDisplay } from '../../scripts/lib/electron.ts';
import { DISPLAY_REQUIREMENTS, ensureSystemPackages } from '../../scripts/lib/system-packages.ts';

export interface Desktop {
  app: ElectronApplication;
  window: Page;
  /** The app's state folder. */
  home: string;
  /** When Electron was started, excluding the setup before it. */
  launchedAt: number;
  close: () => Promise<void>;
}

const LAUNCH_DEADLINE_MS = 120_000;
export const FLAGS = [
  '--disable-gpu',
  '--disable-background-networking',
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1',
];

/**
 * Opens the built app, or the one in `folder`, on real Electron. By default it has its own state
 * folder and, on Linux, no keychain. Pass the `env` of `startKeyring()` to give it one.
 */
export async function launchApp({
  env = {},
  args = [],
  folder,
}: { env?: NodeJS.ProcessEnv; args?: string[]; folder?: string } = {}): Promise<Desktop> {
  const runtime = await electronRuntime(folder);
  const display = hasDisplay() ? undefined : await startDisplay();
  const scratch = await mkdtemp(join(tmpdir(), 'lanyard-desktop-'));
  const home = env.LANYARD_HOME ?? join(scratch, 'home');
  let app: ElectronApplication | undefined;

  async function close() {
    await app?.close();
    await display?.stop();
    await rm(scratch, { recursive: true, force: true, maxRetries: 5 });
  }

  try {
    const launchedAt = Date.now();
    app = await _electron.launch({
      executablePath: runtime.executable,
      args: [...runtime.args, ...FLAGS, ...args],
      env: withoutUnset({
        ...runtime.env,
        ...display?.env,
        DBUS_SESSION_BUS_ADDRESS: 'disabled:',
        XDG_CONFIG_HOME: join(scratch, 'config'),
        LANYARD_PASSPHRASE: undefined,
        LANYARD_PASSPHRASE_FILE: undefined,
        ...env,
        LANYARD_HOME: home,
      }),
      timeout: LAUNCH_DEADLINE_MS,
    });
    const window = await app.firstWindow({ timeout: LAUNCH_DEADLINE_MS });
    return { app, window, home, launchedAt, close };
  } catch (error) {
    await close();
    throw error;
  }
}

/** The heading of a screen that has loaded. Loading screens have headings too, and are excluded. */
export const firstScreen = (window: Page) =>
  window.locator('main:not(.starting) :not(.identity-loading) > h1');

export async function startDisplay() {
  await ensureSystemPackages(DISPLAY_REQUIREMENTS);
  const number = (log: string) => /^(\d+)\n/m.exec(log)?.[1];
  const { log, stop } = await startDaemon({
    command: 'Xvfb',
    args: ['-displayfd', '1', '-screen', '0', '1600x1000x24', '-nolisten', 'tcp'],
    ready: (log) => number(log) !== undefined,
  });
  return { env: { DISPLAY: `:${number(log())}` }, stop };
}

function withoutUnset(env: NodeJS.ProcessEnv): Record<string, string> {
  return Object.fromEntries(
    Object.entries(env).filter((entry): entry is [string, string] => entry[1] !== undefined),
  );
}
