import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import ts from 'typescript-eslint';

/** What each folder of src may import beside itself. See docs/architecture.md. */
const MAY_IMPORT = {
  wire: [],
  config: ['wire'],
  actors: ['wire', 'config'],
  services: ['wire', 'config', 'actors'],
  inside: ['wire'],
  proxy: ['wire', 'config', 'actors', 'services', 'inside'],
  cli: ['wire', 'config', 'actors', 'services', 'inside', 'proxy'],
};

const OFF_LIMITS = {
  wire: { regex: '^[^.]', message: 'src/wire does no I/O and needs no module.' },
  services: { regex: '^(node:worker_threads|piscina|comlink)$', message: 'A service does not know where it runs.' },
};

const folderRules = Object.entries(MAY_IMPORT).map(([folder, allowed]) => {
  const forbidden = Object.keys(MAY_IMPORT).filter((other) => other !== folder && !allowed.includes(other));
  const patterns = forbidden.map((other) => ({
    regex: `^(\\.\\./)+${other}/`,
    message: `src/${folder} may not import src/${other}.`,
  }));
  if (OFF_LIMITS[folder]) patterns.push(OFF_LIMITS[folder]);
  return { files: [`src/${folder}/**`], rules: { 'no-restricted-imports': ['error', { patterns }] } };
});

export default defineConfig(
  { ignores: ['dist'] },
  js.configs.recommended,
  ts.configs.recommended,
  {
    files: ['src/**/*.ts', 'bench/**/*.ts', 'examples/*.ts'],
    ignores: ['**/*.test.ts'],
    extends: [ts.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { project: './tsconfig.check.json', tsconfigRootDir: import.meta.dirname } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/switch-exhaustiveness-check': ['error', { considerDefaultExhaustiveForUnions: true }],
      eqeqeq: 'error',
    },
  },
  folderRules,
  {
    files: ['src/wire/**'],
    rules: {
      'no-restricted-globals': ['error', 'setTimeout', 'setInterval', 'setImmediate', 'performance', 'process'],
    },
  },
);
