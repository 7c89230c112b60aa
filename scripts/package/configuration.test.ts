import { execFileSync } from 'node:child_process';
import { readFileSync, readlinkSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder } from '../../e2e/support/cli.ts';
import { ROOT } from '../lib/paths.ts';
import { configuration } from './configuration.ts';
import { ownNode } from './console-program.ts';

const read = (path) => readFileSync(join(ROOT, path), 'utf8');
const releaseWith = (env) =>
  configuration({ release: true, quick: false, sbom: 'sbom.cdx.json', env });
const release = releaseWith({});

test("a release's settings for every system fit electron-builder's schema", async () => {
  const require = createRequire(import.meta.url);
  const { validateConfiguration } = require('app-builder-lib/out/util/config/config.js');
  const validate = (config) => validateConfiguration(config, { isEnabled: false });
  await validate(release);
  const WIN_PUBLISHER_NAME = 'Rivers Agency';
  await validate(releaseWith({ WIN_PUBLISHER_NAME, WIN_SIGN_COMMAND: 'sign' }));
  const azure = releaseWith({
    WIN_PUBLISHER_NAME,
    AZURE_SIGNING_ENDPOINT: 'https://signing.example',
    AZURE_SIGNING_ACCOUNT: 'rivers',
    AZURE_SIGNING_PROFILE: 'desktop',
  });
  expect(azure.win.azureSignOptions.codeSigningAccountName).toBe('rivers');
  await validate(azure);
  await expect(validate({ ...release, mac: { hardened: true } })).rejects.toThrow();
});

test('every resource that the settings name exists', () => {
  const paths = JSON.stringify(release).match(/resources\/[\w/-]+\.\w+/g);
  expect(paths.length).toBeGreaterThan(5);
  for (const path of paths) expect(read(path)).not.toBe('');
});

test('macOS is told why the app needs the local network', () => {
  expect(release.mac.extendInfo.NSLocalNetworkUsageDescription).toContain('servers');
});

test.skipIf(process.platform === 'win32')(
  'the .pkg links the command, and replaces no other',
  () => {
    const volume = scratchFolder();
    const install = () =>
      execFileSync(join(release.pkg.scripts, 'postinstall'), ['a.pkg', '/Applications', volume]);
    const link = join(volume, 'usr/local/bin/lanyard');
    install();
    install();
    expect(readlinkSync(link)).toBe('/Applications/Lanyard.app/Contents/Resources/bin/lanyard');
    rmSync(link);
    writeFileSync(link, 'from npm');
    install();
    expect(readFileSync(link, 'utf8')).toBe('from npm');
  },
);

test('the command for Windows is not made from a Node that would obey NODE_OPTIONS', () => {
  for (const version of ['20.20.2', '22.19.0', '23.11.1', '24.6.0']) {
    expect(() => ownNode(version)).toThrow(version);
  }
  for (const version of ['22.20.0', '24.7.0', '26.0.0'])
    expect(ownNode(version).version).toBe(version);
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
