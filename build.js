// Builds dist, unless neither it nor anything that it is made of has changed. The compiler takes seconds to find that out.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { chmodSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { chdir, execPath, exit, version } from 'node:process';
import { fileURLToPath } from 'node:url';

const TSC = createRequire(import.meta.url).resolve('typescript/bin/tsc');
/** Not `tsc -b`, which goes by the files' times. */
const STEPS = [[TSC], [TSC, '-p', 'web'], ['bundle.js']];
const INPUTS = [
  'src',
  'web',
  'build.js',
  'bundle.js',
  'package.json',
  'tsconfig.json',
  'node_modules/.package-lock.json',
];
/** Like the compiler's records, it is no input or output, and its ending keeps it out of the package. */
const STAMP = join('dist', 'stamp.tsbuildinfo');

function filesAt(path) {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (stats?.isDirectory()) return readdirSync(path).flatMap((name) => filesAt(join(path, name)));
  return stats && !path.endsWith('.tsbuildinfo') ? [path] : [];
}

/** By contents, since a file that is moved or restored keeps its old time. */
function digestOf(paths) {
  const hash = createHash('sha256');
  for (const file of paths.flatMap(filesAt)) hash.update(`\0${file}\0`).update(readFileSync(file));
  return hash.digest('hex');
}

function runSteps() {
  for (const step of STEPS) {
    const { status } = spawnSync(execPath, step, { stdio: 'inherit' });
    if (status !== 0) return status ?? 1;
  }
  // npm does this only when it makes a link to the command.
  chmodSync(join('dist', 'main.js'), 0o755);
  return 0;
}

function readStamp() {
  try {
    return JSON.parse(readFileSync(STAMP, 'utf8'));
  } catch {
    return { sources: [] };
  }
}

chdir(dirname(fileURLToPath(import.meta.url)));
const inputsNow = () => `${version} ${digestOf(INPUTS)}`;
const [last, inputs] = [readStamp(), inputsNow()];
const sources = INPUTS.flatMap(filesAt).filter((file) => file.endsWith('.ts'));

// The compiler writes only what its own records show as new. It mends no changed output, and removes no old one.
const isSound = last.outputs === digestOf(['dist']) && last.sources.every((file) => sources.includes(file));
if (isSound && last.inputs === inputs) exit(0);
if (!isSound) rmSync('dist', { recursive: true, force: true });

const status = runSteps();
// After an edit during the build, nobody knows which text dist has.
const isCurrent = status === 0 && inputsNow() === inputs;
mkdirSync('dist', { recursive: true });
writeFileSync(STAMP, JSON.stringify({ inputs: isCurrent ? inputs : null, sources, outputs: digestOf(['dist']) }));
exit(status);
