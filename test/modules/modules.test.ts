import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startNicof } from '../support/command.js';
import { fill, temporaryFolder } from '../support/folder.js';
import { bareLevel1 } from '../support/level1.js';
import { DOES, MISCHIEVOUS, plain, plainModule } from '../support/modules.js';
import { shareRig, startRig, startStandIn } from '../support/rig.js';

const service = (body) => `import { defineService } from 'nicof';\nexport default defineService(${body});`;
const says = (text) => service(`() => ({ request: () => ({ data: '${text}' }) })`);

/** Runs the command in a folder with these files, on one gateway with these services. */
async function runIn(files, services) {
  const standIn = await startStandIn();
  const lines = [`port = ${standIn.port}`, ...services.map((line, index) => `service.${index} = ${line}`)];
  const nicof = startNicof(['n'], { cwd: temporaryFolder({ ...files, 'n.properties': lines.join('\n') }) });
  return { nicof, cms: bareLevel1(standIn, 'MAINT') };
}

test('a service may be a .ts, .mjs, .js or CommonJS file, or an installed package', async () => {
  const files = {
    'a.ts': `import { word } from './lib/word.js';\nenum E { A }\n${service('() => ({ request: () => ({ rc: E.A, data: word }) })')}`,
    'lib/word.ts': `export const word: string = 'a';`,
    'b.mjs': `await null;\n${says('b')}`,
    'my files/c.js': says('c'),
    'd.cjs': `module.exports = require('nicof').defineService(() => ({ request: () => ({ data: 'd' }) }));`,
    'node_modules/nicof-e/package.json': '{ "type": "module", "exports": { "import": "./main.js" } }',
    'node_modules/nicof-e/main.js': says('e'),
  };
  const { cms } = await runIn(files, ['a : ./a.ts', 'b : b.mjs', 'c : ./my files/c.js', 'd : ./d.cjs', 'e : nicof-e']);
  for (const name of 'abcde') expect(await cms.call(name.toUpperCase(), 0)).toEqual({ rc: 0, control: 0, text: name });
});

test('a module that cannot be used gets a message with the cause, and the other services run', async () => {
  const broken = {
    'syntax.ts': ['const a = ;', /n.properties:\d+: service.0 .*Unexpected token.*syntax.ts:1/],
    'imports.ts': [`import 'no-such-package';`, /Cannot find module 'no-such-package'/],
    'throws.ts': [`\nthrow new Error('at the top');`, /at the top.*throws.ts:2/],
    'exits.mjs': ['process.exit(7);', /exited with code: 7/],
    'unnamed.ts': [`export const service = 1;`, /it has no default export/],
    'plain.ts': ['export default () => ({});', /its default export is something else/],
    'handler.mjs': [plain(MISCHIEVOUS.handler), /it uses defineHandler, not defineService or defineTask/],
    'absent.ts': [undefined, /there is no file .*absent.ts/],
  };
  const files = Object.entries(broken).flatMap(([name, [source]]) => (source ? [[name, source]] : []));
  const services = [...Object.keys(broken).map((name) => `${name} : ./${name}`), 'good : ./good.mjs', 'echo : echo'];
  const { cms, nicof } = await runIn({ ...Object.fromEntries(files), 'good.mjs': plain(says('good')) }, services);
  for (const [name, [, cause]] of Object.entries(broken)) {
    expect(await cms.call(name, 0)).toMatchObject({ rc: -1024 });
    await expect.poll(() => nicof.stdout).toMatch(cause);
  }
  expect([await cms.call('good', 0), await cms.call('echo', 5)]).toMatchObject([{ text: 'good' }, { rc: 5 }]);
  expect(nicof.stdout).not.toContain('"stack"');
});

test('a module that never finishes loading does not hold up the line', async () => {
  const { cms } = await runIn({ 'loop.mjs': 'for (;;);' }, ['loop : ./loop.mjs', 'echo : echo']);
  expect(await cms.call('echo', 5)).toMatchObject({ rc: 5 });
});

test('a proxy whose only handler cannot be used ends with status 1', async () => {
  const cwd = temporaryFolder({ 'h.mjs': plain(says('a')), 'n.properties': 'port = 1\nlevel0handler = ./h.mjs' });
  const nicof = startNicof(['n'], { cwd });
  expect([await nicof.exited, nicof.stderr]).toEqual([
    1,
    'n.properties:2: level0handler is "./h.mjs", but it uses defineService, not defineHandler\n',
  ]);
});

test('a service gets its name, its VM and its own settings, and is closed with the link', async () => {
  const closed = join(temporaryFolder(), 'closed');
  const file = plainModule(
    `import { writeFileSync } from 'node:fs';\n${service(`({ name, vm, settings }) => ({
    request: ({ command }) => ({ data: [name, vm, settings.keys(), command && settings.integer('maxSize', 0)].join(' ') }),
    close: () => writeFileSync(settings.get('file'), vm),
  })`)}`,
  );
  const settings = { 'service.0': `Mine : ${file}`, 'mine.MaxSize': 'ten', 'mine.file': closed };
  const { standIn, proxy, logs } = await startRig({ NICOFPXY: settings });
  const cms = bareLevel1(standIn, 'MAINT');
  expect([await cms.call('mine', 0), await cms.call('mine', 1)]).toMatchObject([
    { text: 'Mine MAINT maxsize,file 0' },
    { rc: -1026 },
  ]);
  await proxy.stop();
  expect(readFileSync(closed, 'utf8')).toBe('MAINT');
  expect(JSON.stringify(logs)).toContain('mine.MaxSize is \\"ten\\", not a number');
});

test("a module knows the proxy's SettingsError, whichever way it is loaded", async () => {
  const definition = `defineService(({ settings }) => ({
    request() { try { settings.integer('size', 0); } catch (error) { return { data: String(error instanceof SettingsError) }; } },
  }))`;
  const importing = (from) => `import { defineService, SettingsError } from '${from}'; export default ${definition};`;
  const files = {
    'a.ts': importing('nicof'),
    'b.mjs': importing(new URL('../../dist/index.js', import.meta.url)),
    'c.cjs': `const { defineService, SettingsError } = require('nicof'); module.exports = ${definition};`,
  };
  const folder = temporaryFolder(files);
  const settings = Object.keys(files).flatMap((file, index) => [
    [`service.${index}`, `${file[0]} : ${join(folder, file)}`],
    [`${file[0]}.size`, 'ten'],
  ]);
  const cms = bareLevel1((await shareRig(Object.fromEntries(settings))).standIn, 'MAINT');
  for (const name of 'abc') expect(await cms.call(name, 0), name).toMatchObject({ text: 'true' });
});

test("a user's streams stand beside standard ones, and a sink may keep its bytes", async () => {
  const file = plainModule(
    `import { Writable } from 'node:stream';\n${service(`() => {
    const kept = [];
    const write = (block, _, done) => (kept.push(block), done());
    return { request: ({ command }) => (command ? { source: kept } : { sink: new Writable({ write }) }) };
  }`)}`,
  );
  const { standIn } = await shareRig({ 'service.0': `mine : ${file}`, 'service.1': 'bulks : testbulks' });
  const cms = bareLevel1(standIn, 'MAINT');
  const [sink, standard] = [await cms.call('mine', 0), await cms.call('bulks', 1, 1)];
  for (const block of ['one ', 'two ', 'three']) await cms.base(201, sink.control, block);
  expect(await cms.base(200, sink.control)).toMatchObject({ rc: 0, control: -1 });
  expect([await cms.readAll(await cms.call('mine', 1)), await cms.readAll(standard)]).toEqual([
    'one two three',
    'Line 1: .....|\r\n',
  ]);
});

test('a module that was broken since the start fails its requests until it is mended', async () => {
  const folder = temporaryFolder({ 'mine.mjs': plain(MISCHIEVOUS.service) });
  const { standIn } = await shareRig({ 'service.0': `mine : ${join(folder, 'mine.mjs')}` });
  const cms = bareLevel1(standIn, 'MAINT');
  const { control: id } = await cms.base(0, 0, 'mine');
  fill(folder, { 'mine.mjs': 'const a = ;' });
  expect([await cms.send(id, DOES.exit), await cms.send(id, DOES.work)]).toMatchObject([{ rc: -1026 }, { rc: -1026 }]);
  fill(folder, { 'mine.mjs': plain(says('mended')) });
  expect(await cms.send(id, DOES.work)).toMatchObject({ text: 'mended' });
});
