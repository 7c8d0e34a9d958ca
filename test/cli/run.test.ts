import { once } from 'node:events';
import { closeSync, openSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execPath, platform } from 'node:process';
import { expect, onTestFinished, test } from 'vitest';
import { loadTest } from '../../dist/inside.js';
import { MAIN, startNicof, startProgram } from '../support/command.js';
import { fill, temporaryFolder } from '../support/folder.js';
import { bareLevel1 } from '../support/level1.js';
import { needPrograms } from '../support/programs.js';
import { plain } from '../support/modules.js';
import { startStandIn } from '../support/rig.js';

async function setUp(files) {
  const standIn = await startStandIn();
  const withPort = Object.entries(files).map(([name, text]) => [name, text.replace('PORT', `port = ${standIn.port}`)]);
  return { standIn, cwd: temporaryFolder(Object.fromEntries(withPort)) };
}

const ECHO = 'PORT\nlevel0handler = echo';
const records = ({ stdout }) => stdout.split('\n').slice(0, -1).map(JSON.parse);

test('with no argument, default.properties is read, and no packet is logged', async () => {
  const { standIn, cwd } = await setUp({ 'default.properties': ECHO });
  const nicof = startNicof([], { cwd });
  await standIn.connected();
  await loadTest(standIn.logon('MAINT'), { count: 100 });
  await expect
    .poll(() => records(nicof))
    .toMatchObject([
      { level: 30, gateway: 'NICOFPXY', msg: expect.stringContaining('dialing') },
      { level: 30, gateway: 'NICOFPXY', msg: expect.stringContaining('connected') },
    ]);
});

test.for([
  [['bad'], 'bad.properties:2: port is "327O", not a number from 1 to 65535\n'],
  [['absent'], 'absent.properties: no such file\n'],
  [['--threads', '0', 'bad'], expect.stringContaining('must be a number from 1 to 256')],
  [['--placement', 'near', 'bad'], expect.stringContaining('beside, pool')],
  [['--log-level', 'loud', 'bad'], expect.stringContaining('must be one of trace')],
])('%j ends with status 1 and a message', async ([args, message]) => {
  const nicof = startNicof(args, { cwd: temporaryFolder({ 'bad.properties': '# a comment\nport = 327O' }) });
  expect([await nicof.exited, nicof.stderr]).toEqual([1, message]);
  expect(nicof.stderr).not.toMatch(/^\s+at /m);
});

test('the log level follows nicof_logging.properties while the proxy runs', async () => {
  const { standIn, cwd } = await setUp({
    'e.properties': ECHO,
    'nicof_logging.properties': 'dev.hawala.vm370 : ERROR',
  });
  const nicof = startNicof(['e'], { cwd });
  await standIn.connected();
  fill(cwd, { 'nicof_logging.properties': 'dev.hawala.vm370 : trace' });
  const levels = () =>
    standIn
      .logon('MAINT')
      .request({})
      .then(() => [...new Set(records(nicof).map(({ level }) => level))]);
  await expect.poll(levels).toContain(10);
  expect(nicof.stdout).not.toContain('dialing');
});

test('--log-level wins over the file', async () => {
  const { standIn, cwd } = await setUp({
    'e.properties': ECHO,
    'nicof_logging.properties': 'dev.hawala.vm370 : error',
  });
  const nicof = startNicof(['run', '--log-level', 'TRACE', 'e'], { cwd });
  await standIn.logon('MAINT').request({ word1: 0xabc });
  await expect.poll(() => nicof.stdout).toContain('00000ABC');
});

test.runIf(platform === 'linux')(
  'on a terminal the log is readable, and text from CMS cannot steer it',
  async (context) => {
    needPrograms(context, 'script');
    const { standIn, cwd } = await setUp({ 'n.properties': 'PORT\nservice.0 = hacc : hacc' });
    const terminal = startProgram('script', ['-qfc', `exec "${execPath}" "${MAIN}" n`, '/dev/null'], { cwd });
    await bareLevel1(standIn, 'MAINT').call('hacc', 5, 0, 'no\x1b[2J\nsuch\x1b[8m/file');
    await expect.poll(() => terminal.stdout).toMatch(/NICOFPXY MAINT hacc: rc 5075.*no\?\[2J\?such\?\[8m/);
    expect(terminal.stdout).toMatch(/INFO.*NICOFPXY: connected to the inside proxy/);
    terminal.child.stdin.write('\x03');
    await terminal.exited;
  },
);

test.skipIf(platform === 'win32').for([
  ['SIGINT', 'beside'],
  ['SIGTERM', 'pool'],
])('%s ends the proxy with status 0, and an unfinished PUT leaves nothing: %s', async ([signal, placement]) => {
  const { standIn, cwd } = await setUp({ 'n.properties': 'PORT\nservice.0 = f : nhfs', 'userbase/maint/a.txt': 'old' });
  const nicof = startNicof(['n', '--placement', placement], { cwd });
  const cms = bareLevel1(standIn, 'MAINT');
  await cms.base(201, (await cms.call('f', 3, 1, 'a txt')).control, 'new');
  nicof.child.kill(signal);
  expect([await nicof.exited, nicof.stderr, records(nicof).at(-1).msg]).toEqual([0, '', 'stopped']);
  const home = join(cwd, 'userbase/maint');
  expect([readdirSync(home), readFileSync(join(home, 'a.txt'), 'utf8')]).toEqual([['a.txt'], 'old']);
});

test.runIf(platform === 'linux')('a log that cannot be written holds up neither the line nor the end', async () => {
  const handler = `import { defineHandler } from 'nicof'; export default defineHandler(() => ({ request: () => (console.log('x'), {}) }));`;
  const { standIn, cwd } = await setUp({ 'n.properties': 'PORT\nlevel0handler = ./h.mjs', 'h.mjs': plain(handler) });
  const full = openSync('/dev/full', 'w');
  onTestFinished(() => closeSync(full));
  const nicof = startNicof(['n', '--log-level', 'trace'], { cwd, stdio: ['ignore', full, 'pipe'] });
  for (let word1 = 0; word1 < 20; word1++)
    expect(await standIn.logon('MAINT').request({ word1 })).toMatchObject({ word1 });
  nicof.child.kill('SIGTERM');
  expect([await nicof.exited, nicof.stderr]).toEqual([0, '']);
});

test.skipIf(platform === 'win32')('a log that nobody reads holds up neither the line nor the end', async () => {
  const { standIn, cwd } = await setUp({ 'e.properties': ECHO });
  const nicof = startNicof(['e', '--log-level', 'trace'], { cwd });
  nicof.child.stdout.pause();
  expect(await loadTest(standIn.logon('MAINT'), { count: 2500 })).toMatchObject({ badReplies: 0 });
  nicof.child.kill('SIGTERM');
  await once(nicof.child, 'exit');
  nicof.child.stdout.resume();
  await nicof.exited;
  // Its last line has found no room, so the log was stalled indeed.
  expect(nicof.stdout).not.toContain('"stopped"');
});
