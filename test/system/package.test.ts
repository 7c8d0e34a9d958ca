import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { execPath, platform } from 'node:process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { afterAll, expect, test } from 'vitest';
import { loadTest } from '../../dist/inside.js';
import { startProgram } from '../support/command.js';
import { fill, newFolder, temporaryFolder } from '../support/folder.js';
import { startStandIn } from '../support/rig.js';
import { typeErrors } from '../support/typescript.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const run = (program, args, cwd) => promisify(execFile)(program, args, { cwd, shell: platform === 'win32' });

const TYPED_USE = `
import { defineService, startProxy, type ServiceRequest } from 'nicof';
import { StandInHost } from 'nicof/inside';
export { startService } from 'nicof/testing';
export const service = defineService(({ vm }) => ({ request: ({ control }: ServiceRequest) => ({ control, data: vm }) }));
// @ts-expect-error: a return code is a number
defineService(() => ({ request: () => ({ rc: 'none' }) }));
export const start = async () => startProxy({ gateways: [{ port: (await StandInHost.start()).port }] });
`;

let installed;
afterAll(async () => installed && rmSync(await installed, { recursive: true, force: true }));

/** A new project below the one folder in which the package is installed. */
async function startProject(files) {
  const folder = await (installed ??= install(newFolder()));
  return {
    project: fill(mkdtempSync(join(folder, 'project-')), files),
    main: join(folder, 'node_modules/nicof/dist/main.js'),
  };
}

/**
 * Installs by the README's command from a copy of the checkout, and deletes that. Links take the place of the
 * dependencies that the package declares, so that the test needs no registry.
 */
async function install(folder) {
  const copy = temporaryFolder();
  cpSync(ROOT, copy, { recursive: true, filter: (path) => !['node_modules', '.git'].includes(basename(path)) });
  const { dependencies, ...manifest } = JSON.parse(readFileSync(join(copy, 'package.json'), 'utf8'));
  // npm runs `prepare` even with --ignore-scripts, and the copy has its build.
  delete manifest.scripts.prepare;
  fill(copy, { 'package.json': JSON.stringify(manifest) });
  const [, words] = /^npm (install -g.*?) *(#|$)/m.exec(readFileSync(join(ROOT, 'README.md'), 'utf8'));
  const prefix = join(folder, 'global');
  await run('npm', [...words.split(' '), '--prefix', prefix, '--offline', '--no-audit'], copy);
  rmSync(copy, { recursive: true });
  const homes = Object.keys(dependencies).map((name) => [name, join(ROOT, 'node_modules', name)]);
  homes.push(['nicof', join(prefix, platform === 'win32' ? '' : 'lib', 'node_modules/nicof')]);
  for (const [name, home] of homes) {
    const link = join(folder, 'node_modules', name);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(home, link, 'junction');
  }
  return folder;
}

test('the command that the README installs outlasts the checkout', { timeout: 240_000 }, async () => {
  const { project } = await startProject({});
  const nicof = join(project, '../global', platform === 'win32' ? '' : 'bin', 'nicof');
  await run(nicof, ['init'], project);
  expect((await run(nicof, ['check'], project)).stdout).toContain('dials NICOFPXY');
});

test('the packed package serves a gateway, and has types', { timeout: 240_000 }, async () => {
  const standIn = await startStandIn();
  const { project: folder, main } = await startProject({
    'echo.properties': `port = ${standIn.port}\nlevel0handler = echo`,
    'use.mts': TYPED_USE,
  });

  startProgram(execPath, [main, 'echo'], { cwd: folder });
  await standIn.connected();
  expect(await loadTest(standIn.logon('CLIENT01'), { count: 10 })).toMatchObject({ sent: 10, badReplies: 0 });

  expect(typeErrors(join(folder, 'use.mts'), 'esnext')).toEqual([]);
});

test('the guide works as written, from an installed package', { timeout: 240_000 }, async () => {
  const guide = readFileSync(join(ROOT, 'docs/own-services.md'), 'utf8');
  const blocks = (language) =>
    [...guide.matchAll(new RegExp(`\`\`\`${language}\\n(.*?)\`\`\``, 'gs'))].map(([, text]) => text);
  const [module, moduleTest] = blocks('ts');
  const { project, main } = await startProject({
    'hello.ts': module,
    'hello.test.ts': moduleTest,
    'package.json': '{}',
    'node_modules/': '',
  });

  const [, input, args] = /^echo '(.*)' \| nicof (.*)/.exec(blocks('sh')[0]);
  const empty = temporaryFolder({ 'hello.ts': module });
  const playground = startProgram(execPath, [main, ...args.split(' ')], { cwd: empty });
  playground.child.stdin.end(input);
  expect([await playground.exited, playground.stdout]).toEqual([0, expect.stringContaining(blocks('text')[0])]);

  await run(execPath, [main, 'init'], empty);
  fill(empty, { 'nicofpxy.properties': readFileSync(join(empty, 'nicofpxy.properties')) + blocks('properties')[0] });
  expect((await run(execPath, [main, 'check', 'nicofpxy'], empty)).stdout).toContain('hello: the service');

  symlinkSync(join(ROOT, 'node_modules/vitest'), join(project, 'node_modules/vitest'), 'junction');
  const vitest = startProgram(execPath, ['node_modules/vitest/vitest.mjs', 'run', '--no-color'], { cwd: project });
  expect([await vitest.exited, vitest.stdout]).toEqual([0, expect.stringMatching(/Tests +1 passed/)]);
});

test('the packed package writes its decks', { timeout: 240_000 }, async () => {
  const { project, main } = await startProject({});
  await run(execPath, [main, 'cms'], project);
  for (const deck of ['ncfproxy.text', 'ncf.text']) {
    expect(readFileSync(join(project, deck))).toEqual(readFileSync(join(ROOT, 'cms', deck)));
  }
});
