import { existsSync } from 'node:fs';
import { mkdtemp, readdir, readFile, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import * as z from 'zod';
import lock from '../../package-lock.json' with { type: 'json' };
import { capture } from '../lib/commands.ts';
import { ROOT } from '../lib/paths.ts';

// A target is a platform and a processor, as Node names them.

/** For each native module, the prefix of its folders in node_modules. There is one per target. */
const PREFIXES = [
  'keytar/prebuilds/',
  '@duckdb/node-bindings-',
  '@node-rs/crc32-',
  '@koromix/koffi-',
] as const;
/** napi-rs also names the C library. */
const NAPI_SUFFIXES: Record<string, string> = { linux: '-gnu', win32: '-msvc' };
const NATIVE_FILE = /\.(node|dll|dylib|so)$/;

const lockedSchema = z.object({ version: z.string(), integrity: z.string() });
const packedSchema = z.tuple([z.object({ filename: z.string(), integrity: z.string() })]);

function folderOf(prefix: string, platform: string, arch: string): string {
  const suffix = prefix.startsWith('@node-rs/') ? NAPI_SUFFIXES[platform] : '';
  return `${prefix}${platform}-${arch}${suffix ?? ''}`;
}

const foldersOf = (platform: string, arch: string) =>
  PREFIXES.map((prefix) => folderOf(prefix, platform, arch));

/** File patterns that leave out other targets. electron-builder's `${platform}` is the host's. */
export function otherTargets(platform: string): string[] {
  return PREFIXES.map((prefix) => {
    const wanted = folderOf(prefix, platform, '${arch}').slice(prefix.length);
    return `!node_modules/${prefix}!(${wanted})/**`;
  });
}

/** npm installs only this machine's packages. Adds a target's, and changes nothing else. */
export async function installNativeModules(platform: string, arch: string): Promise<void> {
  for (const name of foldersOf(platform, arch)) {
    const folder = join(ROOT, 'node_modules', name);
    const entry = (lock.packages as Record<string, unknown>)[`node_modules/${name}`];
    // keytar holds every target's addon in its one package.
    if (!entry) continue;
    const locked = lockedSchema.parse(entry);
    if ((await installedVersion(folder)) === locked.version) continue;

    const cwd = await mkdtemp(join(ROOT, 'node_modules/.native-'));
    try {
      // The shell is for Windows, where npm is a batch file.
      const command = `npm pack --json ${name}@${locked.version}`;
      const output = await capture(command, [], { cwd, shell: true });
      const [{ filename, integrity }] = packedSchema.parse(JSON.parse(output));
      if (integrity !== locked.integrity)
        throw new Error(`${name} differs from package-lock.json.`);
      await capture('tar', ['-xzf', filename], { cwd });
      await rm(folder, { recursive: true, force: true });
      await rename(join(cwd, 'package'), folder);
    } finally {
      await rm(cwd, { recursive: true, force: true });
    }
  }
}

async function installedVersion(folder: string): Promise<string | undefined> {
  const manifest = join(folder, 'package.json');
  if (!existsSync(manifest)) return undefined;
  return lockedSchema.pick({ version: true }).parse(JSON.parse(await readFile(manifest, 'utf8')))
    .version;
}

/**
 * Throws unless a packed app holds each of its target's native modules, and no other. Without one,
 * the app would install and start, and fail only when it is used.
 */
export async function requireNativeModules(resources: string, platform: string, arch: string) {
  const files = (
    await readdir(join(resources, 'app.asar.unpacked/node_modules'), { recursive: true })
  )
    .map((path) => path.replaceAll('\\', '/'))
    .filter((path) => NATIVE_FILE.test(path));
  const folders = foldersOf(platform, arch);
  const app = `The app for ${platform}-${arch}`;

  const missing = folders.filter(
    (folder) => !files.some((path) => path.startsWith(`${folder}/`) && path.endsWith('.node')),
  );
  if (missing.length > 0) throw new Error(`${app} was packed without ${missing.join(', ')}.`);
  const foreign = files.filter((path) => !folders.some((folder) => path.startsWith(`${folder}/`)));
  if (foreign.length > 0)
    throw new Error(`${app} holds unexpected native code: ${foreign.join(', ')}.`);
}
