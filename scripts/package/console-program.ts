import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { extractFile, listPackage, statFile } from '@electron/asar';
import { capture, Unavailable } from '../lib/commands.ts';
import { singleExecutable } from './single-executable.ts';

// The command on Windows is a Node single executable. Electron is not a console program there, and
// a batch file that started it would have cmd parse the arguments a second time.

/** A node.exe, and a way to run it. */
export interface WindowsNode {
  path: string;
  version: string;
  run: (args: string[], cwd: string) => Promise<unknown>;
}

const START = `require('node:module').createRequire(process.execPath)('../app.asar.unpacked/dist/console.js');`;

/** The Node that runs this build. Only from 22.20 and 24.7 can it be made to ignore NODE_OPTIONS. */
export function ownNode(version = process.versions.node): WindowsNode {
  const [major = 0, minor = 0] = version.split('.').map(Number);
  if (!(major > 24 || (major === 24 && minor >= 7) || (major === 22 && minor >= 20))) {
    throw new Unavailable(
      `The command for Windows is made from the Node that builds it, which must be 22.20 or a later 22, or 24.7 or later. This is ${version}.`,
    );
  }
  const path = process.execPath;
  return { path, version, run: (args, cwd) => capture(path, args, { cwd }) };
}

/** Adds `bin/lanyard.exe` to a packed app's resources, and returns its path. */
export async function addConsoleProgram(resources: string, node: WindowsNode): Promise<string> {
  await unpackScripts(join(resources, 'app.asar'));
  const program = join(resources, 'bin/lanyard.exe');
  await mkdir(dirname(program), { recursive: true });
  await writeFile(program, singleExecutable(await readFile(node.path), await prepareBlob(node)));
  return program;
}

/**
 * Node cannot read the archive, so this copies the scripts out to where the native modules already
 * are. Electron still reads the archive's own copies, whose integrity it checks.
 */
async function unpackScripts(archive: string): Promise<void> {
  for (const entry of listPackage(archive, { isPack: false })) {
    const path = entry.slice(1);
    const copy = join(`${archive}.unpacked`, path);
    if ('files' in statFile(archive, path) || existsSync(copy)) continue;
    await mkdir(dirname(copy), { recursive: true });
    await writeFile(copy, extractFile(archive, path));
  }
}

/** The blob's format differs between versions, so the Node that will hold it must write it. */
async function prepareBlob(node: WindowsNode): Promise<Buffer> {
  const folder = await mkdtemp(join(tmpdir(), 'lanyard-sea-'));
  const settings = {
    main: 'start.cjs',
    output: 'blob',
    disableExperimentalSEAWarning: true,
    // Ignores NODE_OPTIONS, as the app does.
    execArgvExtension: 'none',
  };
  try {
    await writeFile(join(folder, settings.main), START);
    await writeFile(join(folder, 'sea.json'), JSON.stringify(settings));
    await node.run(['--experimental-sea-config', 'sea.json'], folder);
    return await readFile(join(folder, settings.output));
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
