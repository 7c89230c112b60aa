import { spawn } from 'node:child_process';
import { mkdtempSync, readFileSync, realpathSync, writeFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { expect, onTestFinished } from 'vitest';

export const LANYARD = fileURLToPath(new URL('../../dist/lanyard.js', import.meta.url));

/** A temporary folder, removed when the test ends. */
export function scratchFolder() {
  // Windows may give a short name, such as RUNNER~1, which the product expands.
  const folder = realpathSync.native(mkdtempSync(join(tmpdir(), 'lanyard-test-')));
  // Asynchronous, so that a late write, such as to the CRL cache, can close its file between tries.
  onTestFinished(() => rm(folder, { recursive: true, force: true, maxRetries: 3 }));
  return folder;
}

/** A machine with a state folder and file vault of its own, and no display, keychain or proxy. */
export function newMachine(settings = {}) {
  const folder = scratchFolder();
  const home = join(folder, 'state');
  const env = {
    PATH: process.env.PATH,
    HOME: folder,
    USERPROFILE: folder,
    LANYARD_HOME: home,
    LANYARD_PASSPHRASE: 'a passphrase for tests',
    DBUS_SESSION_BUS_ADDRESS: `unix:path=${join(folder, 'no-bus')}`,
    AWS_EC2_METADATA_DISABLED: 'true',
    METADATA_SERVER_DETECTION: 'none',
    ...settings,
  };

  /** Starts the built command line. `done` resolves to its exit status and output. */
  function start(args, { input = '', env: extra = {} } = {}) {
    const child = spawn(process.execPath, [LANYARD, ...args], {
      cwd: folder,
      env: { ...env, ...extra },
    });
    onTestFinished(() => void child.kill('SIGKILL'));
    const output = { stdout: '', stderr: '' };
    child.stdout.setEncoding('utf8').on('data', (text) => (output.stdout += text));
    child.stderr.setEncoding('utf8').on('data', (text) => (output.stderr += text));
    child.stdin.on('error', () => undefined).end(input);
    const done = new Promise((resolve) => {
      child.on('close', (status, signal) =>
        resolve({ status, signal, ...output, json: () => JSON.parse(output.stdout) }),
      );
    });
    return { child, output, done };
  }

  const run = (args, options) => start(args, options).done;

  /** Runs a command that must succeed, and returns its JSON output. */
  async function ok(args, options) {
    const result = await run([...args, '--json'], options);
    expect(result.status, result.stderr).toBe(0);
    return result.json();
  }

  function write(name, content) {
    writeFileSync(join(folder, name), content);
    return join(folder, name);
  }

  const addProfile = (profile) =>
    ok(['profile', 'add', write('profile.json', JSON.stringify(profile)), '--yes']);
  const importIdentity = ({ key, chain }) =>
    ok(['identity', 'import', write('identity.pem', [key, ...chain].join('\n'))]);

  return { folder, home, env, start, run, ok, write, addProfile, importIdentity };
}

/**
 * Runs a command that opens a browser, and calls `visit` with each URL that it opens. BROWSER is
 * set to a real command, which appends its argument to a file.
 */
export async function withBrowser(machine, args, visit, options = {}) {
  const opened = machine.write('opened', '');
  const script = machine.write(
    'browser.cjs',
    `require('fs').appendFileSync(new URL('${pathToFileURL(opened)}'), process.argv[2] + '\\n');`,
  );
  const env = { ...options.env, BROWSER: `"${process.execPath}" "${script}"` };
  const { done } = machine.start(args, { ...options, env });
  for (let seen = 0; ;) {
    const result = await Promise.race([done, new Promise((resolve) => setTimeout(resolve, 25))]);
    if (result) return result;
    const addresses = readFileSync(opened, 'utf8').split('\n').slice(0, -1);
    while (seen < addresses.length) await visit(addresses[seen++]);
  }
}
