import { readFileSync, symlinkSync } from 'node:fs';
import { execPath } from 'node:process';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { startProgram } from '../support/command.js';
import { temporaryFolder } from '../support/folder.js';
import { ts, typeErrors } from '../support/typescript.js';

const FIXTURES = fileURLToPath(new URL('fixtures', import.meta.url));
const PROGRAM = `${FIXTURES}/program.mts`;

test('a program that uses every export and member of the release compiles', () => {
  expect(typeErrors(PROGRAM, 'es2023')).toEqual([]);
});

test('that program finds every value, and runs', async () => {
  const compilerOptions = { module: ts.ModuleKind.ESNext, target: ts.ScriptTarget.ES2023 };
  const { outputText } = ts.transpileModule(readFileSync(PROGRAM, 'utf8'), { compilerOptions });
  const project = temporaryFolder({ 'program.mjs': outputText, 'node_modules/': '' });
  symlinkSync(fileURLToPath(new URL('../..', import.meta.url)), `${project}/node_modules/nicof`, 'junction');
  const run = startProgram(execPath, ['program.mjs'], { cwd: project });
  expect(await run.exited, run.stderr).toBe(0);
  expect(JSON.parse(run.stdout)).toEqual({ missing: 0, sent: 3, badReplies: 0 });
});
