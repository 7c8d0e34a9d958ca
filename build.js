// Builds dist, unless neither it nor anything that it is made of has changed. The compiler takes seconds to find that out.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { execPath, exit, version } from 'node:process';

const TSC = createRequire(import.meta.url).resolve('typescript/bin/tsc');
const STEPS = [[TSC], [TSC, '-b', 'web'], ['bundle.js']];
const INPUTS = [
  'src',
  'web',
  'build.js',
  'bundle.js',
  'package.json',
  'tsconfig.json',
  'node_modules/.package-lock.json',
];
/** Its ending keeps it out of the package. */
const STAMP = join('dist', 'stamp.tsbuildinfo');

function filesAt(path) {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (stats?.isDirectory()) return readdirSync(path).flatMap((name) => filesAt(join(path, name)));
  return stats && path !== STAMP ? [path] : [];
}

/** By contents, since a file that is moved or restored keeps its old time. */
function digestOf(paths) {
  const hash = createHash('sha256');
  for (const file of paths.flatMap(filesAt)) hash.update(`\0${file}\0`).update(readFileSync(file));
  return hash.digest('hex');
}

const inputsNow = () => `${version} ${digestOf(INPUTS)}`;
const [inputs, outputs] = [inputsNow(), digestOf(['dist'])];
const [lastInputs, lastOutputs] = existsSync(STAMP) ? readFileSync(STAMP, 'utf8').split('\n') : [];
if (inputs === lastInputs && outputs === lastOutputs) exit(0);

rmSync(STAMP, { force: true });
// The compiler writes only what its own records show as new, and so would not mend a changed output.
if (lastOutputs && outputs !== lastOutputs) {
  for (const file of filesAt('dist')) if (file.endsWith('.tsbuildinfo')) rmSync(file);
}
for (const step of STEPS) {
  const { status } = spawnSync(execPath, step, { stdio: 'inherit' });
  if (status !== 0) exit(status ?? 1);
}
// After an edit during the build, nobody knows which text dist has.
if (inputsNow() === inputs) writeFileSync(STAMP, `${inputs}\n${digestOf(['dist'])}\n`);
