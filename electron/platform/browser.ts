import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { Failure } from '../../shared/failure.ts';
import { isSecureUrl } from '../../shared/text/url.ts';
import { system32 } from './windows/system.ts';

export function hasBrowser(): boolean {
  const { BROWSER, DISPLAY, WAYLAND_DISPLAY } = process.env;
  return process.platform !== 'linux' || [BROWSER, DISPLAY, WAYLAND_DISPLAY].some(Boolean);
}

/** Opens `url` with the BROWSER command or the system's browser. Returns whether it started. */
export async function openBrowser(url: string): Promise<boolean> {
  if (!isSecureUrl(url)) {
    throw new Failure('network.plaintext', 'The sign-in page does not have a secure address.');
  }
  const [command = '', ...args] = browserCommand(new URL(url).href);
  const child = spawn(command, args, { stdio: 'ignore', detached: true });
  child.unref();
  return once(child, 'spawn').then(
    () => true,
    () => false,
  );
}

// No shell is used: the URL comes from a server, and must stay a single argument.
function browserCommand(url: string): string[] {
  const { BROWSER } = process.env;
  if (BROWSER) {
    const words = existsSync(BROWSER) ? [BROWSER] : splitWords(BROWSER);
    const placed = words.map((word) => word.replaceAll('%s', () => url));
    return words.some((word) => word.includes('%s')) ? placed : [...words, url];
  }
  if (process.platform === 'win32')
    return [system32('rundll32.exe'), `${system32('url.dll')},FileProtocolHandler`, url];
  return [process.platform === 'darwin' ? '/usr/bin/open' : 'xdg-open', url];
}

function splitWords(command: string): string[] {
  const words = command.match(/(?:"[^"]*"|'[^']*'|[^\s"'])+/g) ?? [];
  return words.map((word) => word.replace(/"([^"]*)"|'([^']*)'/g, '$1$2'));
}
