import { join } from 'node:path';
import { ESLint } from 'eslint';
import tseslint from 'typescript-eslint';
import { expect, test } from 'vitest';
import { ROOT } from '../lib/paths.ts';

// The project's own configuration, without the rules that need the files to exist.
const eslint = new ESLint({ cwd: ROOT, overrideConfig: [tseslint.configs.disableTypeChecked] });

async function violations(file, code) {
  const [result] = await eslint.lintText(code, { filePath: join(ROOT, file) });
  expect(result.fatalErrorCount).toBe(0);
  return result.messages.filter((m) => m.ruleId === 'lanyard/layers').map((m) => m.message);
}

test.each([
  ['electron/platform/a.ts', "import '../app/b.ts'", 'may not import electron/app'],
  ['electron/sources/x/a.ts', "import '../../destinations/b.ts'", 'electron/destinations'],
  ['electron/transfer/a.ts', "export * from '../identity/b.ts'", 'electron/identity'],
  ['electron/cli/a.ts', "await import('../../demo/b.ts')", 'may not import demo'],
  ['electron/app/a.ts', "import type { App } from 'electron'", 'may not import Electron'],
  ['electron/app/a.ts', "import '../../e2e/support/b.ts'", 'may not import e2e'],
  ['electron/stray/a.ts', "import 'zod'", 'belongs to no layer'],
  ['renderer/a.tsx', "type B = import('../electron/app/b.ts').B", 'electron/app'],
  ['renderer/a.tsx', "import 'node:fs'", 'runs without Node'],
  ['shared/a.ts', "import 'path'", 'runs without Node'],
  ['demo/a.ts', "export { b } from '../shared/b.ts'", 'may not import shared'],
])('refuses in %s: %s', async (file, code, reason) => {
  expect(await violations(file, code)).toEqual([expect.stringContaining(reason)]);
});

test.each([
  ['electron/main/a.ts', "import 'electron'; import '../platform/b.ts'"],
  ['electron/app/a.ts', "await import('../../demo/b.ts')"],
  ['renderer/data/a.tsx', "import '../identity/b.tsx'; import '../../shared/b.ts'"],
  ['electron/platform/a.test.ts', "import '../../demo/b.ts'"],
])('allows in %s: %s', async (file, code) => {
  expect(await violations(file, code)).toEqual([]);
});
