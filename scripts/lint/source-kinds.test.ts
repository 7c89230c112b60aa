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
  return result.messages.filter((m) => m.ruleId === 'no-restricted-syntax').map((m) => m.message);
}

test.each([
  ['electron/app/a.ts', "kind === 'federator'", 'sources/federator/'],
  ['renderer/a.tsx', "'palisade' !== source.kind", 'sources/palisade/'],
  ['shared/sources/a.ts', "switch (kind) { case 'datawave': }", 'sources/datawave/'],
  ['electron/cli/sources/palisade/a.ts', "kind === 'datawave'", 'sources/datawave/'],
  ['electron/sources/palisade/a.ts', 'generateKeyPairSync()', 'Use generateKeyPair'],
])('refuses in %s: %s', async (file, code, reason) => {
  expect(await violations(file, code)).toEqual([expect.stringContaining(reason)]);
});

test.each([
  ['shared/sources/federator/a.ts', "kind === 'federator'"],
  ['renderer/sources/palisade/a.tsx', "switch (kind) { case 'palisade': }"],
  ['electron/app/a.test.ts', "kind === 'federator'"],
  ['electron/app/a.ts', "kind === 'records'"],
])('allows in %s: %s', async (file, code) => {
  expect(await violations(file, code)).toEqual([]);
});
