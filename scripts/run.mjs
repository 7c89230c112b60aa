// The entry point of every npm script: `node scripts/run.mjs TASK [ARGUMENT…]` installs the
// dependencies if need be, then runs scripts/TASK.ts. It is plain JavaScript because a fresh clone
// has nothing yet that could run TypeScript.
import { spawnSync } from 'node:child_process';
import { existsSync, lstatSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const modules = join(root, 'node_modules');

/**
 * @param {string} message
 * @returns {never}
 */
function stop(message) {
  console.error(message);
  process.exit(1);
}

/** @param {string} lockFile */
function packagesIn(lockFile) {
  /** @type {(text: string) => { packages: Record<string, { version?: string, optional?: boolean }> }} */
  const parse = JSON.parse;
  return parse(readFileSync(lockFile, 'utf8')).packages;
}

function isInstalled() {
  // npm writes this record last, so an interrupted install has none.
  const record = join(modules, '.package-lock.json');
  if (!existsSync(record)) return false;
  // A symlinked node_modules belongs to another checkout, and `npm ci` would empty it.
  if (lstatSync(modules).isSymbolicLink()) return true;
  const installed = packagesIn(record);
  return Object.entries(packagesIn(join(root, 'package-lock.json'))).every(
    ([path, { version, optional }]) => !path || optional || installed[path]?.version === version,
  );
}

function install() {
  console.error('Installing dependencies.');
  // No dependency needs its install script. The shell is for Windows, where npm is a batch file.
  const command = 'npm ci --include=dev --ignore-scripts --no-audit --no-fund --loglevel=error';
  const { status } = spawnSync(command, { cwd: root, shell: true, stdio: ['ignore', 2, 2] });
  if (status !== 0) stop('The dependencies could not be installed; npm says why above.');
}

const [major = 0, minor = 0] = process.versions.node.split('.').map(Number);
if (major < 20 || (major === 20 && minor < 18)) {
  stop(`Lanyard needs Node 20.18 or later, and this is ${process.versions.node}.`);
}
const [task = ''] = process.argv.splice(2, 1);
const script = new URL(`${task}.ts`, import.meta.url);
if (!existsSync(script)) stop(`There is no task "${task}". "npm run" lists them.`);
if (!isInstalled()) install();

const { register } = await import('tsx/esm/api');
register();
try {
  await import(script.href);
} catch (error) {
  if (error instanceof Error && error.name === 'Unavailable') stop(error.message);
  throw error;
}
