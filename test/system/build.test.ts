import { cpSync, readdirSync, readFileSync, renameSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { execPath, platform } from 'node:process';
import { expect, test } from 'vitest';
import { projectFile } from '../../bench/programs.js';
import { startProgram } from '../support/command.js';
import { fill, temporaryFolder } from '../support/folder.js';

/** Stands for the incremental compiler. The source can make it fail, or be edited while it runs. */
const COMPILER = `const fs = require('fs');
  const read = (file) => fs.existsSync(file) && fs.readFileSync(file, 'utf8');
  if (read('src/deep/a.ts') === 'racing' && !read('raced')) for (const file of ['src/deep/a.ts', 'raced']) fs.writeFileSync(file, 'edited');
  const source = read('src/deep/a.ts');
  if (source === 'wrong') process.exit(2);
  fs.mkdirSync('dist', { recursive: true });
  if (source !== read('dist/build.tsbuildinfo')) for (const file of ['a.js', 'build.tsbuildinfo']) fs.writeFileSync('dist/' + file, source);
  for (const name of ['old', 'new']) if (read('src/' + name + '.ts')) fs.writeFileSync('dist/' + name + '.js', name);`;

function setUp() {
  const cwd = temporaryFolder({
    'package.json': '{ "type": "module" }',
    'node_modules/typescript/bin/tsc': COMPILER,
    'bundle.js': `import fs from 'node:fs'; fs.writeFileSync('dist/main.js', ''); console.log('built');`,
    'src/deep/a.ts': 'one',
  });
  cpSync(projectFile('build.js'), join(cwd, 'build.js'));
  async function buildAfter(files) {
    fill(cwd, files);
    // As a file that is restored from a copy.
    for (const file of Object.keys(files)) utimesSync(join(cwd, file), 0, 0);
    const run = startProgram(execPath, ['build.js'], { cwd });
    return [await run.exited, run.stdout.trim(), readFileSync(join(cwd, 'dist/a.js'), 'utf8')];
  }
  return { cwd, buildAfter };
}

test('the build runs after any change of its input or output, until it succeeds, and else not', async () => {
  const { buildAfter } = setUp();
  for (const [files, ...outcome] of [
    [{}, 0, 'built', 'one'],
    [{ 'src/deep/a.ts': 'one', 'test/a.test.ts': '', 'dist/check.tsbuildinfo': '' }, 0, '', 'one'],
    [{ 'src/deep/a.ts': 'two' }, 0, 'built', 'two'],
    [{ 'dist/a.js': 'damaged' }, 0, 'built', 'two'],
    [{ 'node_modules/.package-lock.json': '{}' }, 0, 'built', 'two'],
    [{ 'src/deep/a.ts': 'racing' }, 0, 'built', 'edited'],
    [{ 'src/deep/a.ts': 'racing' }, 0, 'built', 'racing'],
    [{ 'src/deep/a.ts': 'wrong' }, 2, '', 'racing'],
    [{}, 2, '', 'racing'],
    [{ 'src/deep/a.ts': 'racing', 'dist/a.js': 'damaged' }, 0, 'built', 'racing'],
  ]) {
    expect(await buildAfter(files), JSON.stringify(files)).toEqual(outcome);
  }
});

test('a source that is renamed leaves no old output', async () => {
  const { cwd, buildAfter } = setUp();
  const outputs = () => readdirSync(join(cwd, 'dist')).filter((name) => name.endsWith('.js'));
  await buildAfter({ 'src/old.ts': 'text' });
  expect(outputs()).toEqual(['a.js', 'main.js', 'old.js']);
  renameSync(join(cwd, 'src/old.ts'), join(cwd, 'src/new.ts'));
  await buildAfter({});
  expect(outputs()).toEqual(['a.js', 'main.js', 'new.js']);
});

test.skipIf(platform === 'win32')('a fresh build can be run through a link that npm has made before', async () => {
  const { cwd, buildAfter } = setUp();
  await buildAfter({});
  expect(statSync(join(cwd, 'dist/main.js')).mode & 0o111).toBe(0o111);
});

test("a build that is called from elsewhere leaves that directory's dist alone", async () => {
  const [{ cwd }, elsewhere] = [setUp(), temporaryFolder({ 'dist/mine.txt': '' })];
  expect(await startProgram(execPath, [join(cwd, 'build.js')], { cwd: elsewhere }).exited).toBe(0);
  expect([readdirSync(join(elsewhere, 'dist')), readFileSync(join(cwd, 'dist/a.js'), 'utf8')]).toEqual([
    ['mine.txt'],
    'one',
  ]);
});
