import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder } from '../../e2e/support/cli.ts';
import lock from '../../package-lock.json' with { type: 'json' };
import { otherTargets, requireNativeModules } from './native-modules.ts';

const INTEL_MAC = [
  'keytar/prebuilds/darwin-x64/keytar.node',
  '@duckdb/node-bindings-darwin-x64/duckdb.node',
  '@duckdb/node-bindings-darwin-x64/libduckdb.dylib',
  '@node-rs/crc32-darwin-x64/crc32.darwin-x64.node',
  '@koromix/koffi-darwin-x64/darwin_x64/koffi.node',
];

function check(files) {
  const resources = scratchFolder();
  for (const file of files) {
    const path = join(resources, 'app.asar.unpacked/node_modules', file);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, '');
  }
  return requireNativeModules(resources, 'darwin', 'x64');
}

test("an app must hold each of its own target's native modules, and no other", async () => {
  await check(INTEL_MAC);
  await expect(check(INTEL_MAC.slice(1))).rejects.toThrow('without keytar/prebuilds/darwin-x64');
  await expect(check(INTEL_MAC.toSpliced(1, 1))).rejects.toThrow('without @duckdb');
  const foreign = '@node-rs/crc32-darwin-arm64/crc32.darwin-arm64.node';
  await expect(check([...INTEL_MAC, foreign])).rejects.toThrow(foreign);
});

test('every shipped package that is for one system only is filtered by target', () => {
  const prefixes = otherTargets('linux').map((pattern) => pattern.split('!')[1]);
  const specific = Object.entries(lock.packages).filter(([, { os, dev }]) => os && !dev);
  expect(specific.length).toBeGreaterThan(0);
  const unfiltered = specific.filter(([path]) => !prefixes.some((start) => path.startsWith(start)));
  expect(unfiltered).toEqual([]);
});
