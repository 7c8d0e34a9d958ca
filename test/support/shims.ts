import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { projectFile } from '../../bench/programs.js';
import { temporaryFolder } from './folder.js';
import { needPrograms } from './programs.js';

/** Compiles a C file of this folder, and gives the path for LD_PRELOAD. */
export function compileShim(context, name) {
  needPrograms(context, 'gcc');
  const shim = join(temporaryFolder(), `${name}.so`);
  execFileSync('gcc', ['-shared', '-fPIC', '-o', shim, projectFile(`test/support/${name}.c`), '-ldl']);
  return shim;
}

/** The environment that puts slow-disk.c into a program. */
export const slowDisk = (context) => ({ LD_PRELOAD: compileShim(context, 'slow-disk'), UV_USE_IO_URING: '0' });
