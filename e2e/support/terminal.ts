import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { stripVTControlCharacters } from 'node:util';
import { onTestFinished } from 'vitest';

export const CTRL_C = '\x03';

const PROMPT = /\[status (\d+)\]\$ $/;
const IDLE_TIMEOUT_MS = 120_000;

/**
 * Opens a shell in a real pseudo-terminal, using util-linux's `script`. Returns a function that
 * types a command and resolves to its exit status and output. Whenever the output since the last
 * reply matches one of `replies`, each `[pattern, (match) => keys]`, those keys are typed.
 */
export async function openTerminal({ folder, env }) {
  const shell = "stty cols 160 rows 50; PS1='[status $?]$ ' PS2= exec bash --norc --noediting";
  const child = spawn('script', ['--quiet', '--command', shell, '/dev/null'], {
    cwd: folder,
    env: { ...env, TERM: 'xterm', SHELL: '/bin/sh', HISTFILE: '' },
  });
  // Killing `script` closes the terminal, which sends SIGHUP to the shell and its command.
  onTestFinished(() => void child.kill('SIGKILL'));
  let received = '';
  child.stdout.setEncoding('utf8').on('data', (text) => (received += text));
  const shown = () => stripVTControlCharacters(received).replaceAll('\r', '');

  async function untilPrompt(replies) {
    for (let answered = 0; !PROMPT.test(shown());) {
      const newOutput = shown().slice(answered);
      const [pattern, reply] = replies.find(([each]) => each.test(newOutput)) ?? [];
      if (pattern) {
        answered += newOutput.length;
        child.stdin.write((await reply(pattern.exec(newOutput))) ?? '');
        continue;
      }
      await once(child.stdout, 'data', { signal: AbortSignal.timeout(IDLE_TIMEOUT_MS) }).catch(
        () => {
          throw new Error(`The terminal has gone silent after:\n${shown()}`);
        },
      );
    }
    return { status: Number(PROMPT.exec(shown())[1]), output: shown().replace(PROMPT, '') };
  }

  await untilPrompt([]);
  return (command, replies = []) => {
    received = '';
    child.stdin.write(`${command}\n`);
    return untilPrompt(replies);
  };
}
