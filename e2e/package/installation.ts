import { execFileSync, spawn } from 'node:child_process';
import {
  chmodSync,
  chownSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { OUTPUT } from '../../scripts/package/configuration.ts';
import { scratchFolder } from '../support/cli.ts';
import { USER } from './install.ts';

export const onLinux = process.platform === 'linux';

const places = {
  linux: () => ({
    executable: '/opt/Lanyard/lanyard-desktop',
    resources: '/opt/Lanyard/resources',
    command: '/usr/bin/lanyard',
  }),
  darwin: (app = join(OUTPUT, process.arch === 'x64' ? 'mac' : 'mac-arm64', 'Lanyard.app')) => ({
    executable: join(app, 'Contents/MacOS/Lanyard'),
    resources: join(app, 'Contents/Resources'),
    command: join(app, 'Contents/Resources/bin/lanyard'),
  }),
  win32: (app = join(OUTPUT, 'win-unpacked')) => ({
    executable: join(app, 'Lanyard.exe'),
    resources: join(app, 'resources'),
    command: join(app, 'resources/bin/lanyard.exe'),
  }),
};

/** On Linux the installed .deb; elsewhere the app that the installers hold. */
export const installed = places[process.platform]();

const idOf = (flag) => Number(execFileSync('id', [flag, USER], { encoding: 'utf8' }));
export const user = onLinux ? { uid: idOf('-u'), gid: idOf('-g') } : undefined;

/** An ordinary user with an empty home, as over SSH: no display, no session bus and no Node. */
export function newUser(settings = {}) {
  const scratch = scratchFolder();
  const [folder, managed] = [join(scratch, 'home'), join(scratch, 'managed')];
  for (const path of [folder, managed, join(managed, 'profiles')]) mkdirSync(path, 0o755);
  chmodSync(scratch, 0o755);
  if (user) chownSync(folder, user.uid, user.gid);
  const state = join(folder, onLinux ? '.local/share/lanyard' : 'state');
  const env = {
    ...(onLinux
      ? { PATH: '/usr/bin:/bin', HOME: folder, TMPDIR: folder }
      : { ...process.env, LANYARD_HOME: state }),
    LANYARD_MANAGED: managed,
    AWS_EC2_METADATA_DISABLED: 'true',
    METADATA_SERVER_DETECTION: 'none',
    ...settings,
  };

  function start(program, args, { input = '', env: extra = {} } = {}) {
    const child = spawn(program, args, { ...user, cwd: folder, env: { ...env, ...extra } });
    const output = { stdout: '', stderr: '' };
    child.stdout.setEncoding('utf8').on('data', (text) => (output.stdout += text));
    child.stderr.setEncoding('utf8').on('data', (text) => (output.stderr += text));
    child.stdin.on('error', () => undefined).end(input);
    const done = new Promise((resolve) =>
      child.on('close', (status) => resolve({ status, ...output })),
    );
    onTestFinished(async () => {
      if (child.exitCode !== null || child.signalCode !== null) return;
      child.kill('SIGKILL');
      await new Promise((resolve) => child.on('exit', resolve));
    });
    return { child, output, done };
  }

  const run = (args, options) => start(installed.command, args, options).done;

  /** Runs a command that must succeed, and returns its JSON output. */
  async function ok(args, options) {
    const { status, stdout, stderr } = await run([...args, '--json'], options);
    expect(status, stderr).toBe(0);
    return JSON.parse(stdout);
  }

  /** Writes a file as the administrator. */
  function manage(name, value) {
    writeFileSync(join(managed, name), JSON.stringify(value), { mode: 0o644 });
  }

  function logged(event) {
    const file = join(state, 'logs/lanyard.log');
    const lines = existsSync(file) ? readFileSync(file, 'utf8').trim().split('\n') : [];
    return lines.map((line) => JSON.parse(line)).filter((entry) => entry.event === event);
  }

  return { folder, state, start, run, ok, manage, logged };
}

export function recordsIn(folder) {
  return readdirSync(folder, { recursive: true })
    .filter((name) => name.endsWith('.jsonl') && !name.includes('.lanyard'))
    .flatMap((name) => readFileSync(join(folder, name), 'utf8').trim().split('\n'));
}
