import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../lib/paths.ts';
import { configuration } from './configuration.ts';

const read = (path) => readFileSync(join(ROOT, path), 'utf8');
const release = configuration({ release: true, quick: false, sbom: 'sbom.cdx.json' });

test("a release's settings for every system fit electron-builder's schema", async () => {
  const require = createRequire(import.meta.url);
  const { validateConfiguration } = require('app-builder-lib/out/util/config/config.js');
  const validate = (config) => validateConfiguration(config, { isEnabled: false });
  await validate(release);
  await expect(validate({ ...release, mac: { hardened: true } })).rejects.toThrow();
});

test('every resource that the settings name exists', () => {
  const paths = JSON.stringify(release).match(/resources\/[\w/-]+\.\w+/g);
  expect(paths.length).toBeGreaterThan(5);
  for (const path of paths) expect(read(path)).not.toBe('');
});

test('only a build on the stand-in is named as a test build', () => {
  const standIn = { folder: 'stand-in', version: '33.2.1' };
  expect(configuration({ standIn }).artifactName).toContain('test-build');
  expect(JSON.stringify(release)).not.toMatch(/test.build|electronDist/i);
});

test("the icon is the window's mark", () => {
  const shapes = (path) => read(path).match(/<(rect|path|circle) [^>]+>/g);
  expect(shapes('resources/icon.svg')).toEqual(shapes('renderer/ui/logo.tsx'));
});
