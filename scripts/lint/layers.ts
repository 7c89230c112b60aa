import { isBuiltin } from 'node:module';
import { dirname, relative, resolve, sep } from 'node:path';
import type { Rule } from 'eslint';
import { ROOT } from '../lib/paths.ts';

/** Top tier first. A folder may import from lower tiers, but not from others in its own tier. */
const TIERS = [
  ['electron/main', 'electron/cli'],
  ['electron/app'],
  ['electron/transfer', 'electron/identity'],
  ['electron/sources', 'electron/destinations', 'electron/query'],
  ['electron/platform'],
  ['shared'],
];

/** What each folder may import besides itself. */
const ALLOWED = new Map<string, string[]>([
  ...TIERS.flatMap((tier, index) =>
    tier.map((layer): [string, string[]] => [layer, TIERS.slice(index + 1).flat()]),
  ),
  ['electron/preload', ['shared']],
  ['renderer', ['shared']],
  // The demo's servers share no logic with the client, or one misreading would pass on both sides.
  ['demo', []],
]);

const MAY_IMPORT_ELECTRON = ['electron/main', 'electron/preload'];
const WITHOUT_NODE = ['renderer', 'shared', 'electron/preload'];
const OPEN_TO_ALL = ['resources', 'package.json'];

function layerOf(path: string): string {
  const parts = relative(ROOT, path).split(sep);
  return parts.slice(0, parts[0] === 'electron' ? 2 : 1).join('/');
}

function findViolation(file: string, specifier: string): string | undefined {
  const layer = layerOf(file);
  const allowed = ALLOWED.get(layer);
  if (!allowed) return `${layer} belongs to no layer.`;
  if (specifier === 'electron' || specifier.startsWith('electron/')) {
    return MAY_IMPORT_ELECTRON.includes(layer) ? undefined : `${layer} may not import Electron.`;
  }
  if (isBuiltin(specifier)) {
    return WITHOUT_NODE.includes(layer) ? `${layer} runs without Node.` : undefined;
  }
  if (!specifier.startsWith('.')) return undefined;

  const target = layerOf(resolve(dirname(file), specifier));
  if (layer === 'electron/app' && target === 'demo') return undefined;
  if ([layer, ...allowed, ...OPEN_TO_ALL].includes(target)) return undefined;
  return `${layer} may not import ${target}.`;
}

/** Keeps imports running downward: static, dynamic, re-exported and type-only alike. */
export const layers: Rule.RuleModule = {
  meta: { type: 'problem', schema: [] },
  create: (context) => ({
    ':matches(ImportDeclaration, ImportExpression, ExportAllDeclaration, ExportNamedDeclaration, TSImportType) > Literal.source'(
      node: Rule.Node,
    ) {
      if (node.type !== 'Literal' || typeof node.value !== 'string') return;
      const message = findViolation(context.filename, node.value);
      if (message) context.report({ node, message });
    },
  }),
};
