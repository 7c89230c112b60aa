import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { access, constants } from 'node:fs/promises';
import { homedir } from 'node:os';
import { parse } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Failure, messageOf } from '../../shared/failure.ts';
import { count, formatDuration } from '../../shared/text/format.ts';
import { untilAborted, withDeadline } from './deadline.ts';
import { redact } from './log.ts';
import { system32 } from './windows/system.ts';

const DEADLINE_MS = 120_000;
const MAX_COMMAND_LENGTH = 4000;
const MAX_STDERR_LENGTH = 1000;
/** How long a command has to end by itself, once it is asked to. */
const GRACE_MS = 2000;
const POLL_MS = 25;

interface ShellFault {
  /** Ends a sentence about the command, such as "ended with status 1". */
  how: string;
  /** The tail of the command's standard error. */
  details?: string;
}

interface ShellOptions {
  /** A file descriptor for its standard input. */
  stdin?: number;
  deadlineMs?: number;
  /**
   * Aborting stops the command. With a signal it runs apart from the terminal, and whatever it has
   * started is stopped with it.
   */
  signal?: AbortSignal;
}

/** Runs a user-configured command. Values are passed in `env`, to prevent shell injection. */
export async function runShell(
  command: string,
  env: Record<string, string>,
  { stdin, deadlineMs = DEADLINE_MS, signal }: ShellOptions = {},
): Promise<ShellFault | undefined> {
  signal?.throwIfAborted();
  const child = spawn(command, {
    shell: true,
    cwd: await workingFolder(),
    stdio: [stdin ?? 'ignore', 'ignore', 'pipe'],
    detached: signal !== undefined && process.platform !== 'win32',
    windowsHide: true,
    env: { ...process.env, ...env },
  });
  let output = '';
  child.stderr?.setEncoding('utf8').on('data', (text: string) => {
    output = (output + text).slice(-MAX_STDERR_LENGTH);
  });
  const fault = (how: string) => ({ how, details: redact(output.trim()) || undefined });
  // Not `close`: a service that the command starts may keep the pipe open indefinitely.
  const exited = once(child, 'exit');
  try {
    await withDeadline(deadlineMs, signal, (until) => untilAborted(exited, until));
  } catch (error) {
    if (child.pid === undefined) return fault(`could not be started (${messageOf(error)})`);
    if (signal) await killTree(child.pid);
    child.kill('SIGKILL');
    signal?.throwIfAborted();
    return fault(`was stopped after ${formatDuration(deadlineMs)}`);
  }
  if (child.exitCode === 0) return undefined;
  return fault(`ended with status ${String(child.exitCode ?? child.signalCode)}`);
}

/** A service's user may have no home folder, or one that systemd hides. */
function workingFolder(): Promise<string> {
  const home = homedir();
  return access(home, constants.X_OK).then(
    () => home,
    () => parse(process.cwd()).root,
  );
}

async function killTree(pid: number): Promise<void> {
  if (process.platform === 'win32') {
    const args = ['/pid', String(pid), '/t', '/f'];
    const taskkill = spawn(system32('taskkill.exe'), args, { stdio: 'ignore', windowsHide: true });
    await once(taskkill, 'exit').catch(() => undefined);
    return;
  }
  // The shell may exit before what it started, so this waits for the whole group.
  const deadline = performance.now() + GRACE_MS;
  signalGroup(pid, 'SIGTERM');
  while (signalGroup(pid, 0) && performance.now() < deadline) await sleep(POLL_MS);
  signalGroup(pid, 'SIGKILL');
}

/** Returns whether the group has a process left. */
function signalGroup(pid: number, signal: NodeJS.Signals | 0): boolean {
  try {
    return process.kill(-pid, signal);
  } catch {
    return false;
  }
}

/** Returns the command without surrounding space, or throws if it cannot be run. */
export function checkCommand(command: string): string {
  if (command.length <= MAX_COMMAND_LENGTH && !command.includes('\0')) return command.trim();
  const limit = count(MAX_COMMAND_LENGTH, 'character');
  throw new Failure('usage', `The command must be text of at most ${limit}.`, {
    next: 'Put it in a script, and name the script.',
  });
}
