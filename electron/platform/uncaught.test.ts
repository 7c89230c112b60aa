import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';

const [{ text: module }] = buildSync({
  entryPoints: [fileURLToPath(new URL('uncaught.ts', import.meta.url))],
  bundle: true,
  write: false,
  platform: 'node',
  format: 'iife',
  globalName: 'uncaught',
}).outputFiles;

// As in Electron, neither an exception nor a rejection ends this process by itself.
const AS_ELECTRON = "process.on('uncaughtException', () => {}).on('unhandledRejection', () => {});";

test.each([
  ['An exception', 'setImmediate(() => { throw error; })'],
  ['A rejection', 'Promise.reject(error)'],
])('%s is printed without secrets, and ends the command with status 1', (_name, fault) => {
  const error = "const error = new Error('Broken at https://mira:hunter2@host');";
  const input = [module, AS_ELECTRON, 'uncaught.exitOnUncaughtError();', error, fault].join('\n');
  const { status, stdout, stderr } = spawnSync(process.execPath, [], { input, encoding: 'utf8' });
  expect({ status, stdout }).toEqual({ status: 1, stdout: '' });
  expect(stderr).toContain('unexpected error.\nError: Broken at https://[hidden]@host\n');
});
