import { chmod, mkdir, readdir, readFile, rm } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { build, type BuildOptions, type Plugin } from 'esbuild';
import manifest from '../../package.json' with { type: 'json' };
import { DIST, ROOT } from './paths.ts';

/** Built separately: code shared by entry points is split into chunks, which slow startup. */
const PROGRAMS: Record<string, string>[] = [
  { lanyard: 'electron/cli/main.ts', 'pull-worker': 'electron/app/pull-worker.ts' },
  { 'query-engine': 'electron/query/main.ts' },
  { main: 'electron/main/entry.ts' },
  { console: 'electron/main/console.ts' },
];

/**
 * Dependencies that nearly every command, or every query, loads. Node loads one bundle several times faster than
 * their hundreds of files. The rest stay in node_modules, because they load on demand or read
 * files relative to their own location.
 */
const BUNDLED = [
  // It needs exactly its own version of @duckdb/node-bindings, so package.json pins both.
  '@duckdb/node-api',
  '@grpc/grpc-js',
  '@peculiar/',
  'asn1js',
  'commander',
  'croner',
  'env-paths',
  'fflate',
  'jose',
  'jsonc-parser',
  'n3',
  'openid-client',
  'p-limit',
  'picomatch',
  'string-width',
  'undici',
  'zod',
];
const isBundled = (name: string) => BUNDLED.some((start) => name.startsWith(start));

/** Defines `require`, which bundled CommonJS code still uses for Node's built-in modules. */
const REQUIRE =
  "import { createRequire as requireFrom } from 'node:module'; const require = requireFrom(import.meta.url);";

/** @peculiar/x509 uses tsyringe, which needs a polyfill first. Code splitting reorders imports. */
const polyfillFirst: Plugin = {
  name: 'polyfill-first',
  setup: (bundler) =>
    bundler.onLoad({ filter: /tsyringe.dist.esm5.index\.js$/ }, async ({ path }) => ({
      contents: `import 'reflect-metadata';${await readFile(path, 'utf8')}`,
    })),
};

const COMMON = {
  absWorkingDir: ROOT,
  outdir: DIST,
  bundle: true,
  metafile: true,
  target: 'node20.18',
  logLevel: 'warning',
} satisfies BuildOptions;

/** Builds the command line, the main process, the pull worker, the query engine and the preload script. */
export async function buildNode(): Promise<void> {
  await mkdir(DIST, { recursive: true });
  const results = await Promise.all([
    ...PROGRAMS.map(buildProgram),
    // A sandboxed preload script must be a single CommonJS file.
    build({
      ...COMMON,
      entryPoints: { preload: 'electron/preload/preload.ts' },
      format: 'cjs',
      external: ['electron'],
      outExtension: { '.js': '.cjs' },
    }),
  ]);
  await chmod(join(DIST, 'lanyard.js'), 0o755);
  await removeAllBut(results.flatMap(({ metafile }) => Object.keys(metafile.outputs)));
}

function buildProgram(entryPoints: Record<string, string>) {
  return build({
    ...COMMON,
    entryPoints,
    platform: 'node',
    format: 'esm',
    external: [
      'electron',
      ...Object.keys(manifest.dependencies).filter((name) => !isBundled(name)),
    ],
    // Prefer a package's ES module build, because CommonJS cannot be tree-shaken.
    mainFields: ['module', 'main'],
    banner: { js: REQUIRE },
    plugins: [polyfillFirst],
    // Keeps dynamic imports lazy. No subfolders, so every chunk's `import.meta.url` is in dist/.
    splitting: true,
    chunkNames: '[name]-[hash]',
    sourcemap: true,
  });
}

export async function buildRenderer(): Promise<void> {
  const vite = await import('vite');
  await vite.build({ configFile: join(ROOT, 'vite.config.ts'), logLevel: 'warn' });
}

/** Chunk names include a content hash, so chunks from earlier builds would otherwise pile up. */
async function removeAllBut(outputs: string[]): Promise<void> {
  const current = new Set(outputs.map((output) => basename(output)));
  for (const entry of await readdir(DIST, { withFileTypes: true })) {
    if (entry.isFile() && !current.has(entry.name)) {
      await rm(join(DIST, entry.name), { force: true });
    }
  }
}
