import { tryLock } from '../../platform/lock.ts';
import { exitOnUncaughtError } from '../../platform/uncaught.ts';

/** The resources folder, not the executable: on Windows the command is a program of its own. */
const INSTALLATION = new URL('../..', import.meta.url).href.toLowerCase();

/** Each running command holds one of these locks, so that the updater can detect it. */
const LOCK_KEYS = Array.from({ length: 64 }, (_, index) => `command ${index} of ${INSTALLATION}`);

/**
 * The launchers run `APP --command-line [SWITCH…] -- ARGUMENT…`; Chromium ignores everything after
 * `--`. Only switches may come before it, so that a link can never inject a command.
 */
export function commandArguments([, ...args]: string[]): string[] | undefined {
  const end = args.findIndex((arg) => !/^--./.test(arg));
  const wanted = args[end] === '--' && args.slice(0, end).includes('--command-line');
  return wanted ? args.slice(end + 1) : undefined;
}

/** Runs the same script as the npm package's `lanyard`. That script exits the process. */
export async function runCommand(args: string[]): Promise<void> {
  // The script does this too, but may fail to load.
  exitOnUncaughtError();
  await acquireCommandLock();
  const script = new URL('lanyard.js', import.meta.url).href;
  process.argv = [process.execPath, script, ...args];
  await import(script);
}

/** Whether this user is running a command from this installation. It may be a pull. */
export async function isCommandRunning(): Promise<boolean> {
  for (const lockKey of LOCK_KEYS) {
    const release = await tryLock(lockKey);
    if (!release) return true;
    await release();
  }
  return false;
}

async function acquireCommandLock(): Promise<void> {
  for (const lockKey of LOCK_KEYS) {
    const release = await tryLock(lockKey);
    // Held until exit. On macOS an unreferenced lock would be garbage-collected.
    if (release) return void process.once('exit', () => void release());
  }
}
