import { spawn } from 'node:child_process';
import { closeSync, mkdirSync, mkdtempSync, openSync, readFileSync, writeFileSync } from 'node:fs';
import { copyFile, mkdir, readFile, rename, writeFile } from 'node:fs/promises';
import { join, relative } from 'node:path';
import { build } from 'electron-builder';
import { NtExecutable, NtExecutableResource, Resource } from 'resedit';
import { expect, onTestFinished } from 'vitest';
import { ROOT } from '../../../scripts/lib/paths.ts';
import { configuration } from '../../../scripts/package/configuration.ts';
import { installNativeModules } from '../../../scripts/package/native-modules.ts';
import { NODE_VERSION } from '../servers/wine.ts';

/**
 * Packs the Windows app with a release's settings, and moves it to Program Files. There is no
 * Electron for Windows here, so an empty program fills its place, and only the command can run. The
 * signing command lists the files that it is given.
 */
export async function installUnder(windows) {
  const work = join(windows.driveC, 'build');
  const [electron, sbom, signed] = ['electron', 'sbom.json', 'signed'].map((name) =>
    join(work, name),
  );
  await mkdir(join(electron, 'resources'), { recursive: true });
  await writeFile(join(electron, 'electron.exe'), emptyProgram());
  await writeFile(sbom, '{}');
  await installNativeModules('win32', 'x64');

  const settings = configuration({
    standIn: { folder: electron, version: '33.2.1' },
    release: true,
    quick: true,
    sbom,
    windowsNode: {
      path: windows.node,
      version: NODE_VERSION,
      run: (args, cwd) => windows.exec([windows.node, ...args], cwd),
    },
    env: { WIN_SIGN_COMMAND: `echo "$SIGN_FILE" >> '${signed}'`, WIN_PUBLISHER_NAME: 'Test' },
  });
  const config = {
    ...settings,
    directories: { ...settings.directories, output: work },
    electronFuses: null,
    // The tool that converts it is a download.
    win: { ...settings.win, icon: await writeIcon(work) },
  };
  await build({ projectDir: ROOT, config, win: ['dir:x64'], publish: 'never' });

  const packed = join(work, 'win-unpacked');
  const folder = join(windows.driveC, 'Program Files/Lanyard');
  await rename(packed, folder);
  const dist = join(folder, 'resources/app.asar.unpacked/dist');
  await copyFile(join(import.meta.dirname, 'wine-gaps.mjs'), join(dist, 'wine-gaps.mjs'));
  const entry = join(dist, 'console.js');
  await writeFile(entry, `import './wine-gaps.mjs';${await readFile(entry, 'utf8')}`);
  return {
    folder,
    entry,
    command: join(folder, 'resources/bin/lanyard.exe'),
    signed: (await readFile(signed, 'utf8'))
      .trim()
      .split('\n')
      .map((path) => relative(packed, path)),
  };
}

/** It has only the version resource, which electron-builder edits. */
function emptyProgram() {
  const program = NtExecutable.createEmpty(false, false);
  const resources = NtExecutableResource.from(program);
  const strings = [{ lang: 1033, codepage: 1200, values: { ProductName: 'None' } }];
  Resource.VersionInfo.create(1033, {}, strings).outputToResourceEntries(resources.entries);
  resources.outputResource(program);
  return Buffer.from(program.generate());
}

async function writeIcon(folder) {
  const png = await readFile(join(ROOT, 'resources/icons/256x256.png'));
  // A header for one image, then that image's entry: 256 by 256, 32 bits, its size and its offset.
  const header = Buffer.from('000001000100' + '0000000001002000' + '00000000' + '16000000', 'hex');
  header.writeUInt32LE(png.length, 14);
  await writeFile(join(folder, 'icon.ico'), Buffer.concat([header, png]));
  return join(folder, 'icon.ico');
}

/** A user with a working folder and a state folder on drive C. Secrets go to Credential Manager. */
export function newUser(windows, installation) {
  const root = mkdtempSync(join(windows.driveC, 'user-'));
  const folder = join(root, 'Zoë & co');
  const home = join(root, 'state');
  mkdirSync(folder);
  /** A path on drive C, as Windows writes it. */
  const inWindows = (path) => `C:\\${relative(windows.driveC, path).replaceAll('/', '\\')}`;
  const env = {
    ...windows.env,
    LANYARD_HOME: inWindows(home),
    BROWSER: 'hostname',
    AWS_EC2_METADATA_DISABLED: 'true',
    METADATA_SERVER_DETECTION: 'none',
  };

  /** Windows's Node cannot use a Unix pipe, so its streams are files. */
  function start(args, { input = '', env: extra = {}, program = installation.command } = {}) {
    const streams = mkdtempSync(join(root, 'streams-'));
    writeFileSync(join(streams, '0'), input);
    const stdio = ['r', 'w', 'w'].map((flags, fd) => openSync(join(streams, String(fd)), flags));
    const child = spawn(windows.command, [program, ...args], {
      cwd: folder,
      env: { ...env, ...extra },
      stdio,
    });
    for (const fd of stdio) closeSync(fd);
    onTestFinished(() => void child.kill('SIGKILL'));
    const read = (fd) => readFileSync(join(streams, fd), 'utf8');
    const output = () => ({ stdout: read('1'), stderr: read('2') });
    const done = new Promise((resolve) => child.on('exit', resolve)).then((status) => ({
      status,
      ...output(),
    }));
    return { child, output, done };
  }

  const run = (args, options) => start(args, options).done;

  /** Runs a command that must succeed, and returns its JSON output. */
  async function ok(args, options) {
    const { status, stdout, stderr } = await run([...args, '--json'], options);
    expect(status, stderr + stdout).toBe(0);
    return JSON.parse(stdout);
  }

  function write(name, content) {
    writeFileSync(join(folder, name), content);
    return name;
  }

  return { folder, home, env, inWindows, start, run, ok, write };
}
