import js from '@eslint/js';
import reactHooks from 'eslint-plugin-react-hooks';
import { defineConfig, globalIgnores } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';
import { layers } from './scripts/lint/layers.ts';

const TESTS = ['**/*.test.{ts,tsx}', 'e2e/**'];

export default defineConfig(
  globalIgnores(['dist', 'release', 'test-results']),
  js.configs.recommended,
  tseslint.configs.strict,
  {
    linterOptions: { reportUnusedDisableDirectives: 'error' },
    rules: {
      eqeqeq: ['error', 'smart'],
      'no-restricted-syntax': [
        'error',
        {
          selector: "ImportDeclaration[source.value='zod'] ImportSpecifier[imported.name='z']",
          message: 'Write `import * as z`, or the build keeps all of zod, with its 60 languages.',
        },
        {
          selector: "Identifier[name='generateKeyPairSync']",
          message:
            'Use generateKeyPair. On Node 20, exporting this key can hang the process permanently.',
        },
      ],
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
