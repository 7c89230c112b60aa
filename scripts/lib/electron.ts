import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { capture, messageOf, Unavailable } from './commands.ts';
import { standInExecutable, standInIsCached, standInSupported } from './electron-stand-in.ts';
import { ROOT } from './paths.ts';
import { ensureSystemPackages, WINDOW_REQUIREMENTS } from './system-packages.ts';

interface Runtime {
  executable: string;
  /** The arguments that open the app. Append the app's own arguments after them. */
  args: string[];
  env: NodeJS.ProcessEnv;
  official: boolean;
}

const PACKAGE = join(ROOT, 'node_modules/electron');
const DOWNLOAD_DEADLINE_MS = 10 * 60_000;

export function hasDisplay(): boolean {
  return (
    process.platform !== 'linux' || Boolean(process.env.DISPLAY || process.env.WAYLAND_DISPLAY)
  );
}

/** Installs and returns the official Electron if it is available, otherwise the stand-in. */
export async function electronRuntime(app = ROOT): Promise<Runtime> {
  const wanted = process.env.LANYARD_ELECTRON;
  if (wanted && wanted !== 'official' && wanted !== 'stand-in') {
    throw new Unavailable(`LANYARD_ELECTRON is "${wanted}". Set it to official or stand-in.`);
  }
  // Electron loads the GUI libraries even when it runs as Node.
  await ensureSystemPackages(WINDOW_REQUIREMENTS);
  if (wanted === 'stand-in') return standIn(app);
  const installed = official(app);
  if (installed) return installed;
  // A cached stand-in means that the download has failed here before.
  if (!wanted && standInIsCached()) return standIn(app);

  try {
    await download();
  } catch (error) {
    if (wanted || !standInSupported) {
      throw new Unavailable(
        `${messageOf(error)}\n\nElectron could not be downloaded. Check the network, or set ELECTRON_MIRROR.`,
      );
    }
    console.error('The official Electron could not be downloaded.');
  }
  return official(app) ?? standIn(app);
}

async function download(): Promise<void> {
  console.error('Downloading Electron.');
  // The installer calls require() on an ES module, which needs a flag on Node 20.18.
  const flags = process.features.require_module ? [] : ['--experimental-require-module'];
  await capture(process.execPath, [...flags, join(PACKAGE, 'install.js')], {
    timeout: DOWNLOAD_DEADLINE_MS,
  });
}

function official(app: string): Runtime | undefined {
  const pointer = join(PACKAGE, 'path.txt');
  if (!existsSync(pointer)) return undefined;
  const executable = join(PACKAGE, 'dist', readFileSync(pointer, 'utf8'));
  if (!existsSync(executable)) return undefined;
  return { executable, args: [app, ...rootFlags()], env: environment(), official: true };
}

async function standIn(app: string): Promise<Runtime> {
  if (!standInSupported) throw new Unavailable('The stand-in Electron runs only on x64 Linux.');
  const executable = await standInExecutable(app);
  return { executable, args: rootFlags(), env: environment(), official: false };
}

/** Chromium refuses to start its sandbox as root. */
function rootFlags(): string[] {
  return process.getuid?.() === 0 ? ['--no-sandbox'] : [];
}

/** Some editors' terminals set a variable that would turn Electron into plain Node. */
function environment(): NodeJS.ProcessEnv {
  const { ELECTRON_RUN_AS_NODE, ...env } = process.env;
  return env;
}
