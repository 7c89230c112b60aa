import { spawn } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { lastLines } from './commands.ts';

export interface DaemonOptions {
  command: string;
  args: string[];
  /** Added to this process's own environment. */
  env?: NodeJS.ProcessEnv;
  cwd?: string;
  input?: string;
  /** Runs the program as this user. Requires root. */
  user?: { uid: number; gid: number };
  /** In place of SIGTERM. SIGKILL suits a program that is slow to shut down and keeps no state. */
  stopWith?: 'SIGKILL' | 'SIGINT';
  /** Polled with the program's output so far. Throwing counts as not ready. */
  ready: (log: string) => boolean | Promise<boolean>;
}

export interface Daemon {
  log: () => string;
  stop: () => Promise<void>;
}

const START_DEADLINE_MS = 8 * 60_000;
const STOP_DEADLINE_MS = 20_000;
const POLL_MS = 50;

/** Starts a program that keeps running, and waits until it is ready for use. */
export async function startDaemon(options: DaemonOptions): Promise<Daemon> {
  const { command, args, cwd, env, input, user, stopWith, ready } = options;
  const child = spawn(command, args, { ...user, cwd, env: { ...process.env, ...env } });
  let log = '';
  const record = (text: string) => (log += text);
  child.stdout.setEncoding('utf8').on('data', record);
  child.stderr.setEncoding('utf8').on('data', record);
  child.on('error', (error) => record(error.message));
  child.stdin.on('error', (error) => record(error.message)).end(input);

  const kill = () => child.kill(stopWith);
  process.once('exit', kill);
  const hasEnded = () => child.exitCode !== null || child.signalCode !== null;

  async function stop(): Promise<void> {
    const timer = setTimeout(() => child.kill('SIGKILL'), STOP_DEADLINE_MS);
    kill();
    while (!hasEnded()) await sleep(POLL_MS);
    clearTimeout(timer);
    process.off('exit', kill);
  }

  const deadline = Date.now() + START_DEADLINE_MS;
  while (!hasEnded() && Date.now() < deadline) {
    await sleep(POLL_MS);
    const isReady = await Promise.resolve(log)
      .then(ready)
      .catch(() => false);
    if (isReady && !hasEnded()) return { log: () => log, stop };
  }
  await stop();
  throw new Error(`${command} did not start:\n${lastLines(log)}`);
}
