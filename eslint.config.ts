import js from '@eslint/js';
import type { Linter } from 'eslint';
import reactHooks from 'eslint-plugin-react-hooks';
import { defineConfig, globalIgnores } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';
import { layers } from './scripts/lint/layers.ts';
import { type SourceKind, sourceKinds } from './shared/sources/schema.ts';

const TESTS = ['**/*.test.{ts,tsx}', 'e2e/**'];

const RESTRICTED_SYNTAX = [
  {
    selector: "ImportDeclaration[source.value='zod'] ImportSpecifier[imported.name='z']",
    message: 'Write `import * as z`, or the build keeps all of zod, with its 60 languages.',
  },
  {
    selector: "Identifier[name='generateKeyPairSync']",
    message:
      'Use generateKeyPair. On Node 20, exporting this key can hang the process permanently.',
  },
];

/** Refuses a comparison or a `case` against any kind of source except `ownKind`. */
function noSourceKindChecks(files: string, ownKind?: SourceKind): Linter.Config {
  const checks = sourceKinds
    .filter((kind) => kind !== ownKind)
    .map((kind) => ({
      selector: `:matches(BinaryExpression[operator=/^[!=]==?$/], SwitchCase) > Literal[value='${kind}']`,
      message: `Only sources/${kind}/ may check for this kind. Add what differs to the source registry.`,
    }));
  return {
    files: [files],
    ignores: TESTS,
    // These options replace the earlier ones, so the general restrictions are repeated.
    rules: { 'no-restricted-syntax': ['error', ...RESTRICTED_SYNTAX, ...checks] },
  };
}

export default defineConfig(
  globalIgnores(['dist', 'release', 'test-results']),
  js.configs.recommended,
  tseslint.configs.strict,
  {
    linterOptions: { reportUnusedDisableDirectives: 'error' },
    rules: {
      eqeqeq: ['error', 'smart'],
      'no-restricted-syntax': ['error', ...RESTRICTED_SYNTAX],
      '@typescript-eslint/no-unused-vars': [
        'error',
        { argsIgnorePattern: '^_', ignoreRestSiblings: true },
      ],
    },
  },
  {
    // Tests carry no annotations, so only the source is linted with types.
    ignores: TESTS,
    extends: [tseslint.configs.strictTypeCheckedOnly],
    languageOptions: {
      parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname },
    },
    rules: {
      '@typescript-eslint/no-confusing-void-expression': ['error', { ignoreArrowShorthand: true }],
      '@typescript-eslint/restrict-template-expressions': [
        'error',
        { allowAny: false, allowBoolean: false, allowNullish: false, allowRegExp: false },
      ],
    },
  },
  {
    files: ['{demo,electron,renderer,shared}/**/*.{ts,tsx}'],
    ignores: TESTS,
    plugins: { lanyard: { rules: { layers } } },
    rules: { 'lanyard/layers': 'error' },
  },
  noSourceKindChecks('{electron,renderer,shared}/**/*.{ts,tsx}'),
  sourceKinds.map((kind) => noSourceKindChecks(`**/sources/${kind}/**/*.{ts,tsx}`, kind)),
  { files: ['renderer/**/*.{ts,tsx}'], extends: [reactHooks.configs.flat.recommended] },
  {
    files: ['e2e/window/*.spec.ts'],
    rules: {
      'no-restricted-properties': [
        'error',
        { property: 'keyboard', message: 'A key can arrive before the focus: see keyboard.ts.' },
      ],
    },
  },
  { files: ['**/*.mjs'], languageOptions: { globals: globals.node } },
);
