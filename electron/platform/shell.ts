import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { homedir } from 'node:os';
import { messageOf } from '../../shared/failure.ts';
import { formatDuration } from '../../shared/text/format.ts';
import { redact } from './log.ts';

const DEADLINE_MS = 120_000;
const MAX_STDERR_LENGTH = 1000;

interface ShellFault {
  /** Ends a sentence about the command, such as "ended with status 1". */
  how: string;
  /** The tail of the command's standard error. */
  details?: string;
}

/** Runs a user-configured command. Values are passed in `env`, to prevent shell injection. */
export async function runShell(
  command: string,
  env: Record<string, string>,
): Promise<ShellFault | undefined> {
  const child = spawn(command, {
    shell: true,
    cwd: homedir(),
    stdio: ['ignore', 'ignore', 'pipe'],
    timeout: DEADLINE_MS,
    killSignal: 'SIGKILL',
    windowsHide: true,
    env: { ...process.env, ...env },
  });
  let output = '';
  child.stderr.setEncoding('utf8').on('data', (text: string) => {
    output = (output + text).slice(-MAX_STDERR_LENGTH);
  });
  const fault = (how: string) => ({ how, details: redact(output.trim()) || undefined });
  try {
    // Not `close`: a service that the command starts may keep the pipe open indefinitely.
    await once(child, 'exit');
  } catch (error) {
    return fault(`could not be started (${messageOf(error)})`);
  }
  if (child.exitCode === 0) return undefined;
  if (child.killed) return fault(`was stopped after ${formatDuration(DEADLINE_MS)}`);
  return fault(`ended with status ${String(child.exitCode ?? child.signalCode)}`);
}
