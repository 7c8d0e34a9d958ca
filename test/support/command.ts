import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { execPath } from 'node:process';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';

export const MAIN = fileURLToPath(new URL('../../dist/main.js', import.meta.url));

/** Starts a program that is killed with the test, if it has not ended by then. */
export function startProgram(program, args, options = {}) {
  const child = spawn(program, args, options);
  const run = { child, stdout: '', stderr: '', exited: once(child, 'close').then(([code, signal]) => code ?? signal) };
  for (const stream of ['stdout', 'stderr']) child[stream]?.on('data', (text) => (run[stream] += text));
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await run.exited;
  });
  return run;
}

/** Runs the command to its end. */
export async function runNicof(args, options) {
  const run = startNicof(args, options);
  return { status: await run.exited, stdout: run.stdout, stderr: run.stderr };
}

export const startNicof = (args, options) => startProgram(execPath, [MAIN, ...args], options);
