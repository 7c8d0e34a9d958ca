import { readFileSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { env, execPath } from 'node:process';
import { pathToFileURL } from 'node:url';
import { build } from 'rolldown';
import { expect } from 'vitest';
import { projectFile } from '../../bench/programs.js';
import { startProgram } from './command.js';
import { newFolder } from './folder.js';
import { plain } from './modules.js';

/** A limit for a hang. A part on Hercules starts it many times, and jiti's first run compiles the whole benchmark. */
export const PATIENT = { timeout: 240_000 };

const MAIN = 'bench/main.ts';
export const AS_NPM_RUNS_IT = [projectFile('node_modules/.bin/jiti'), projectFile(MAIN)];
let bundle;

/** What the benchmark has its proxies and other processes load. */
const LOADED = ['examples/primes.ts', 'bench/stand-in/echo-task.ts', 'bench/stand-in/tcp-peer.ts'];

/**
 * Compiled beforehand, the benchmark and what it loads start in a fraction of the time. Each module keeps its place. For
 * `beforeAll`.
 */
export async function bundleBench() {
  const folder = newFolder();
  const compiled = (source) => join(folder, `${basename(source, '.ts')}.mjs`);
  const transform = (code, id) =>
    plain(code)
      .replaceAll('import.meta.url', JSON.stringify(pathToFileURL(id)))
      .replace(/projectFile\('(.*?)'\)/g, (call, path) =>
        LOADED.includes(path) ? JSON.stringify(compiled(path)) : call,
      );
  const options = { platform: 'node', external: /^file:/, plugins: [{ name: 'places', transform }] };
  await build(
    [MAIN, ...LOADED].map((path) => ({ ...options, input: projectFile(path), output: { file: compiled(path) } })),
  );
  bundle = compiled(MAIN);
  return () => rmSync(folder, { recursive: true });
}

export function startBench(out, args, variables = {}, command = [bundle]) {
  return startProgram(execPath, [...command, '--quick', '--out', out, ...args], { env: { ...env, ...variables } });
}

/** A wrong reply fails the benchmark, so its status tells that all were right. */
export async function bench(out, ...args) {
  const run = startBench(out, args);
  expect(await run.exited, run.stderr).toBe(0);
  return JSON.parse(readFileSync(join(out, 'results.json'), 'utf8'));
}

export function expectComplete(out, { title, rows, charts = [], machine }) {
  const sections = readFileSync(join(out, 'results.md'), 'utf8').split(/^### /m);
  const markdown = sections.find((section) => section.startsWith(`${title}\n`));
  expect(machine.node).toBe(process.versions.node);
  for (const { measure, values } of rows) {
    // JSON has null for what is not finite.
    expect([...new Set(values.map((value) => typeof value))], measure).toEqual(['number']);
    expect(markdown).toContain(measure);
  }
  for (const { name, categories, series } of charts) {
    for (const { values } of series) expect(values).toEqual(categories.map(() => [expect.any(Number)]));
    expect(readFileSync(join(out, `${name}.svg`), 'utf8')).not.toMatch(/NaN|Infinity|undefined/);
  }
}
