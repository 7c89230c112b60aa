import { spawn, type SpawnOptions } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { ROOT } from './paths.ts';

/** A prerequisite is missing and cannot be installed. The message says what to do about it. */
export class Unavailable extends Error {
  override name = 'Unavailable';
}

/** Finds a command on PATH, or in the sbin folders where Linux installs servers. */
export function findCommand(name: string): string | undefined {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin', '/sbin'];
  return folders.map((folder) => join(folder, name)).find((path) => existsSync(path));
}

/** Runs a command on this terminal and returns its exit status. A signal ends both processes. */
export async function run(command: string, args: string[], options?: SpawnOptions) {
  const child = spawn(command, args, { cwd: ROOT, stdio: 'inherit', ...options });
  const received: NodeJS.Signals[] = [];
  function forwardSignal(signal: NodeJS.Signals) {
    received.push(signal);
    // A terminal has sent its Ctrl-C to the child already.
    if (signal !== 'SIGINT' || !process.stdin.isTTY) child.kill(signal);
  }
  process.on('SIGINT', forwardSignal).on('SIGTERM', forwardSignal);
  await once(child, 'close').finally(() =>
    process.off('SIGINT', forwardSignal).off('SIGTERM', forwardSignal),
  );
  if (received[0]) process.kill(process.pid, received[0]);
  return child.exitCode ?? 1;
}

/** Runs an installed package's script. Unlike node_modules/.bin, it needs no shell on Windows. */
export function runTool(script: string, args: string[], env?: NodeJS.ProcessEnv) {
  return run(process.execPath, [join(ROOT, 'node_modules', script), ...args], {
    env: { ...process.env, ...env },
  });
}

/** Runs a command and returns its stdout. On failure, throws with the last lines of its output. */
export async function capture(command: string, args: string[], options?: SpawnOptions) {
  const child = spawn(command, args, { stdio: ['ignore', 'pipe', 'pipe'], ...options });
  let output = '';
  let errors = '';
  child.stdout?.setEncoding('utf8').on('data', (text: string) => (output += text));
  child.stderr?.setEncoding('utf8').on('data', (text: string) => (errors += text));
  await once(child, 'close');
  if (child.exitCode === 0) return output;
  throw new Error(`${[command, ...args].join(' ')} failed:\n${lastLines(output + errors)}`);
}

export function lastLines(text: string): string {
  return text.trimEnd().split('\n').slice(-30).join('\n');
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
