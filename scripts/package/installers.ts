import { mkdir, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import electron from 'electron/package.json' with { type: 'json' };
import { build, type Configuration } from 'electron-builder';
import { isSecureUrl } from '../../shared/text/url.ts';
import { buildNode, buildRenderer } from '../lib/bundle.ts';
import { Unavailable } from '../lib/commands.ts';
import { electronRuntime } from '../lib/electron.ts';
import { STAND_IN, standInRuntime } from '../lib/electron-stand-in.ts';
import { ROOT } from '../lib/paths.ts';
import { ensureSystemPackages } from '../lib/system-packages.ts';
import { configuration, MAC_ARCHITECTURES, OUTPUT } from './configuration.ts';
import { ownNode } from './console-program.ts';
import { installNativeModules } from './native-modules.ts';
import { billOfMaterials } from './sbom.ts';
import { requireNotaryLogin } from './signing.ts';

/** Builds this system's installers in release/, and returns their paths. */
export async function buildInstallers({ release = false, quick = false }): Promise<string[]> {
  const feed = process.env.LANYARD_UPDATE_FEED?.trim() || undefined;
  if (feed && !isSecureUrl(feed)) {
    throw new Unavailable(`LANYARD_UPDATE_FEED is "${feed}". It must be an https:// address.`);
  }
  if (release && process.env.LANYARD_ELECTRON === 'stand-in') {
    throw new Unavailable('A release uses the official Electron only. Unset LANYARD_ELECTRON.');
  }
  if (release && process.platform === 'darwin') requireNotaryLogin(process.env);
  const windowsNode = process.platform === 'win32' ? ownNode() : undefined;
  const standIn = release ? undefined : await standInIfNeeded();
  if (process.platform === 'darwin') {
    for (const arch of MAC_ARCHITECTURES) await installNativeModules('darwin', arch);
  }

  await rm(OUTPUT, { recursive: true, force: true });
  await mkdir(OUTPUT);
  const sbom = join(OUTPUT, 'sbom.cdx.json');
  const [bill] = await Promise.all([
    billOfMaterials(standIn?.version ?? electron.version, windowsNode?.version),
    buildNode(),
    buildRenderer(),
  ]);
  await writeFile(sbom, `${JSON.stringify(bill, null, 2)}\n`);

  const config = () => configuration({ feed, standIn, quick, release, sbom, windowsNode });
  const files = await build({ projectDir: ROOT, config: config(), publish: 'never' });
  if (process.platform === 'darwin') files.push(...(await buildPkgs(config)));
  return [...files, sbom];
}

/** Where the official Electron cannot be downloaded, prepares for a test build. */
export async function standInIfNeeded() {
  if ((await electronRuntime()).official) return undefined;
  console.error(`This is a TEST BUILD, on a stand-in: ${STAND_IN}. Do not hand it out.`);
  await ensureSystemPackages({ 'dpkg-deb': 'dpkg' });
  process.env.CUSTOM_FPM_PATH = join(import.meta.dirname, 'offline-fpm.mjs');
  return standInRuntime();
}

/** One at a time, since electron-builder uses the same working files for both processors. */
async function buildPkgs(config: () => Configuration): Promise<string[]> {
  const files = [];
  for (const arch of MAC_ARCHITECTURES) {
    const prepackaged = join(OUTPUT, arch === 'x64' ? 'mac' : `mac-${arch}`, 'Lanyard.app');
    const mac = [`pkg:${arch}`];
    files.push(
      ...(await build({ projectDir: ROOT, config: config(), publish: 'never', prepackaged, mac })),
    );
  }
  return files;
}
