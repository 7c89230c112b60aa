import { build } from 'esbuild';
import * as z from 'zod';
import manifest from '../../package.json' with { type: 'json' };
import { capture } from '../lib/commands.ts';
import { ROOT } from '../lib/paths.ts';

const component = z.looseObject({ 'bom-ref': z.string(), name: z.string() });
const sbomSchema = z.looseObject({
  metadata: z.looseObject({ component }),
  components: z.array(component),
  dependencies: z.array(z.object({ ref: z.string(), dependsOn: z.array(z.string()) })),
});

/**
 * A CycloneDX SBOM of what the app ships: its dependencies, the packages bundled into the renderer,
 * Electron, and on Windows the command's Node. `npm sbom` alone would omit all but the first, or
 * list every development tool as well.
 */
export async function billOfMaterials(electronVersion: string, nodeVersion?: string) {
  // The shell is for Windows, where npm is a batch file.
  const command = 'npm sbom --package-lock-only --include=dev --sbom-format=cyclonedx';
  const all = sbomSchema.parse(JSON.parse(await capture(command, [], { cwd: ROOT, shell: true })));
  const graph = new Map(all.dependencies.map(({ ref, dependsOn }) => [ref, dependsOn]));
  const root = all.metadata.component['bom-ref'];

  const inWindow = await packagesInWindow();
  const tools = Object.keys(manifest.devDependencies).filter((name) => !inWindow.has(name));
  const direct = (graph.get(root) ?? []).filter(
    (ref) => !tools.includes(ref.slice(0, ref.lastIndexOf('@'))),
  );
  const shipped = new Set(direct);
  // Transitive closure: a Set's iterator also visits items added during iteration.
  for (const ref of shipped) for (const next of graph.get(ref) ?? []) shipped.add(next);

  const runtimes = [runtime('electron', electronVersion, 'npm')];
  if (nodeVersion) runtimes.push(runtime('node', nodeVersion, 'generic'));
  return {
    ...all,
    metadata: {
      ...all.metadata,
      component: { ...all.metadata.component, type: 'application', name: manifest.name },
    },
    components: [
      ...runtimes,
      ...all.components
        .filter((each) => shipped.has(each['bom-ref']))
        // npm marks the window's packages as for development only.
        .map(({ properties, ...each }) => ({ ...each, scope: 'required' })),
    ],
    dependencies: [
      { ref: root, dependsOn: [...runtimes.map((each) => each['bom-ref']), ...direct] },
      ...all.dependencies.filter(({ ref }) => shipped.has(ref)),
    ],
  };
}

const runtime = (name: string, version: string, registry: string) => ({
  'bom-ref': `${name}@${version}`,
  type: 'framework',
  name,
  version,
  purl: `pkg:${registry}/${name}@${version}`,
  licenses: [{ license: { id: 'MIT' } }],
});

async function packagesInWindow(): Promise<Set<string>> {
  const { metafile } = await build({
    absWorkingDir: ROOT,
    entryPoints: ['renderer/main.tsx'],
    bundle: true,
    packages: 'external',
    loader: { '.css': 'empty' },
    format: 'esm',
    metafile: true,
    write: false,
  });
  const imports = Object.values(metafile.outputs).flatMap((output) => output.imports);
  return new Set(imports.flatMap(({ path }) => /^(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []));
}
