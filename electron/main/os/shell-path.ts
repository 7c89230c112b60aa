import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { homedir } from 'node:os';
import { basename } from 'node:path';

const DEADLINE_MS = 20_000;
const MAX_OUTPUT_LENGTH = 1_000_000;
/** Where Homebrew and most installers put commands. */
const USUAL_FOLDERS = ['/opt/homebrew/bin', '/usr/local/bin'];

/**
 * Finder starts an app with only the system's folders in PATH. This adds the usual ones at once,
 * and then those of the user's shell, so that `az` and the user's commands are found.
 */
export async function adoptShellPath(env: NodeJS.ProcessEnv = process.env): Promise<void> {
  if (process.platform !== 'darwin' || env.TERM) return;
  const started = { ...env };
  env.PATH = joinPaths(env.PATH, ...USUAL_FOLDERS);
  env.PATH = joinPaths(await askShell(started), env.PATH);
}

/** Drops relative entries, which would be sought in the working folder. */
function joinPaths(...paths: (string | undefined)[]): string {
  const folders = paths.flatMap((path) => path?.split(':') ?? []);
  return [...new Set(folders.filter((folder) => folder.startsWith('/')))].join(':');
}

function askShell(env: NodeJS.ProcessEnv): Promise<string | undefined> {
  const shell = env.SHELL?.startsWith('/') ? env.SHELL : '/bin/zsh';
  // Start-up files print things of their own, so the answer is marked.
  const mark = randomUUID();
  const answer = new RegExp(`${mark}\\n(.*)\\n${mark}`);
  // People set PATH in both login and interactive files. csh takes no other flag with -l.
  const flags = basename(shell).endsWith('csh') ? ['-i', '-c'] : ['-i', '-l', '-c'];
  const child = spawn(shell, [...flags, `echo ${mark}; /usr/bin/printenv PATH; echo ${mark}`], {
    env,
    cwd: homedir(),
    stdio: ['ignore', 'pipe', 'ignore'],
    detached: true,
    timeout: DEADLINE_MS,
    killSignal: 'SIGKILL',
  });
  return new Promise((resolve) => {
    let output = '';
    // An agent that a start-up file launches may keep the pipe open, so this does not wait for EOF.
    child.stdout.setEncoding('utf8').on('data', (text: string) => {
      output = (output + text).slice(-MAX_OUTPUT_LENGTH);
      const path = answer.exec(output)?.[1];
      if (path !== undefined) resolve(path);
    });
    const giveUp = () => resolve(undefined);
    child.on('error', giveUp).on('close', giveUp);
    setTimeout(giveUp, DEADLINE_MS).unref();
  });
}
