import { execFile } from 'node:child_process';
import { chmodSync, cpSync, existsSync, readdirSync, readFileSync, rmSync, statSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { env, execPath, kill, platform } from 'node:process';
import { promisify } from 'node:util';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { MAIN, runNicof, startNicof, startProgram } from '../support/command.js';
import { fill, newFolder, temporaryFolder } from '../support/folder.js';
import { bareLevel1 } from '../support/level1.js';
import { freePort } from '../support/loopback.js';
import { isAlive, keeperOf } from '../support/processes.js';
import { needPrograms } from '../support/programs.js';
import { startStandIn } from '../support/rig.js';
import { bareSockets } from '../support/sockets.js';

let pristine;
beforeAll(async () => {
  pristine = newFolder();
  await promisify(execFile)(execPath, [MAIN, 'init'], { cwd: pristine });
  return () => rmSync(pristine, { recursive: true });
});

/** A directory that `nicof init` has set up, pointed at a stand-in. */
async function setUp() {
  const standIn = await startStandIn();
  const [cwd, runtime] = [temporaryFolder(), temporaryFolder()];
  const options = { cwd, env: { ...env, NICOF_RUNTIME_DIR: runtime } };
  const nicof = (...args) => runNicof(args, options);
  const read = (name) => readFileSync(join(cwd, name), 'utf8');
  cpSync(pristine, cwd, { recursive: true });
  for (const name of ['nicofpxy.properties', 'tcpip.properties', 'level0_echo.properties']) {
    fill(cwd, { [name]: read(name).replace('port = 3270', `port = ${standIn.port}`) });
  }
  async function start(...args) {
    const result = await nicof('start', ...args);
    const pid = Number(/process id (\d+)/.exec(result.stdout)?.[1]);
    if (pid) onTestFinished(() => void (isAlive(pid) && kill(pid, 'SIGTERM')));
    return { ...result, pid };
  }
  const status = async () => JSON.parse((await nicof('status', '--json')).stdout);
  return { standIn, cwd, runtime, options, nicof, read, start, status };
}

test('init writes files that pass the check, prints the lines for Hercules, and overwrites nothing', async () => {
  const cwd = temporaryFolder({ 'new/tcpip.properties': 'vm = mine' });
  const { status, stdout } = await runNicof(['init', 'new'], { cwd });
  expect([status, readFileSync(join(cwd, 'new/tcpip.properties'), 'utf8')]).toEqual([0, 'vm = mine']);
  expect(stdout).toMatch(/wrote .*nicofpxy.*kept the existing .*tcpip.*3270 NICOFPXY.*3270 TCPIPPXY/s);
  const { nicof, cwd: fresh } = await setUp();
  const checked = await nicof('check');
  expect(checked.stdout.match(/^\S+(?=: dials)/gm)).toEqual(['nicofpxy.properties', 'tcpip.properties']);
  expect(checked).toMatchObject({ status: 0, stderr: '' });
  expect(checked.stdout).toContain(`rawhostfilesvc: hacc in ${join(fresh, 'hacc')}`);
  expect(await nicof('check', 'level0_echo')).toMatchObject({ status: 0, stderr: '' });
});

test('reload says what it has changed, follows the standard files, and refuses a wrong one', async () => {
  const { standIn, cwd, nicof, read, start, status } = await setUp();
  expect(await nicof('reload')).toMatchObject({ status: 1, stderr: expect.stringContaining('no proxy') });
  const [files, sockets] = [read('nicofpxy.properties'), read('tcpip.properties')];
  rmSync(join(cwd, 'tcpip.properties'));
  await start();
  expect(await nicof('reload')).toEqual({ status: 0, stdout: 'nothing has changed\n', stderr: '' });

  fill(cwd, { 'nicofpxy.properties': `${files}\nusers = MAINT`, 'tcpip.properties': `${sockets}\nport = none` });
  expect(await nicof('reload')).toEqual({
    status: 1,
    stdout: '',
    stderr: expect.stringMatching(/^tcpip.properties:\d+: port is "none".*\nnothing was changed\n$/),
  });
  fill(cwd, { 'tcpip.properties': `${sockets}\nprot = 1` });
  expect(await nicof('reload')).toEqual({
    status: 0,
    stdout: 'NICOFPXY: users is set\nTCPIPPXY: the gateway is added\n',
    stderr: expect.stringMatching(/^warning: tcpip.properties:\d+: prot is unknown/),
  });
  await standIn.connected('TCPIPPXY');

  expect((await nicof('reload', 'tcpip')).stdout).toBe('NICOFPXY: the gateway is removed\n');
  expect((await nicof('reload')).stdout).toBe('nothing has changed\n');
  expect((await status())[0].gateways).toMatchObject([{ name: 'TCPIPPXY', totals: { links: 1 } }]);
  await start('nicofpxy');
  expect(await nicof('reload', 'tcpip')).toMatchObject({ status: 1, stderr: expect.stringContaining('2 proxies') });
  expect((await nicof('reload')).stdout).toMatch(/^(Proxy \d+:\nnothing has changed\n){2}$/);
});

test('check names every fault of settings, modules and directories, and creates nothing', async () => {
  const cwd = temporaryFolder({
    'a.properties':
      'service.0 = f : nhfs\nf.basepath = plain/sub\nservice.1 = m : ./m.mjs\nservice.2 = g : nhfs\nprot = 1',
    'b.properties': 'port = none',
    'm.mjs': 'export default 1;',
    plain: '',
  });
  const { status, stdout, stderr } = await runNicof(['check', 'a', 'b'], { cwd });
  expect([status, existsSync(join(cwd, 'userbase'))]).toEqual([1, false]);
  expect(stdout).toContain('userbase, which it will create');
  for (const fault of [
    /warning: a.properties:5: prot/,
    /b.properties:1: port/,
    /:2: .*plain is not a directory/,
    /:3: .*default export/,
  ]) {
    expect(stderr).toMatch(fault);
  }
});

test('check --connect says how far a gateway gets, and leaves open requests alone', async () => {
  const { standIn, options, cwd } = await setUp();
  const line = async (where = cwd) => {
    const { status, stdout } = await runNicof(['check', '--connect', join(cwd, 'tcpip')], { ...options, cwd: where });
    return `${status} ${/line: (.*)/.exec(stdout)[1]}`;
  };
  standIn.force('TCPIPPXY');
  expect(await line()).toMatch(/^1 CP refused DIAL TCPIPPXY/);
  standIn.autolog('TCPIPPXY');
  expect(await line()).toBe('0 CP accepts DIAL TCPIPPXY');

  const running = startNicof(['tcpip'], options);
  await standIn.connected('TCPIPPXY');
  const cms = bareSockets(standIn, 'MAINT');
  await cms.listenAndWait();
  expect(await line()).toBe(`0 in use by the proxy with process id ${running.child.pid}`);
  expect(await line(temporaryFolder())).toMatch(/^1 Hercules has no free terminal/);
  running.child.kill('SIGKILL');
  await running.exited;
  expect(await line()).toMatch(/^0 the terminal is free and still dialed/);
  expect(standIn.statistics('TCPIPPXY').openRequests).toBe(1);
  await standIn.close();
  expect(await line()).toMatch(/^1 nothing listens/);
});

test.for(['beside', 'pool'])('start, status, reset and stop: %s', async (placement) => {
  const { standIn, cwd, nicof, read, start, status } = await setUp();
  const { pid, ...started } = await start('--placement', placement);
  expect(started).toMatchObject({ status: 0, stderr: '' });
  await Promise.all([standIn.connected(), standIn.connected('TCPIPPXY')]);

  const [maint, other] = [bareSockets(standIn, 'MAINT'), bareSockets(standIn, 'OTHER')];
  const [{ port, accepted }] = [await maint.listenAndWait(), await other.listenAndWait()];
  const files = bareLevel1(standIn, 'MAINT');
  await files.base(201, (await files.call('hostfilesvc', 3, 0, 'a txt')).control, 'half');
  const listener = { descriptor: 0, protocol: 'tcp', state: 'listening', local: `127.0.0.1:${port}`, waitingCalls: 1 };
  expect(await status()).toMatchObject([
    {
      pid,
      gateways: [
        {
          name: 'NICOFPXY',
          state: 'connected',
          placement,
          totals: { requests: 3 },
          clients: [{ streams: [{ kind: 'sink', bytes: 4 }] }],
        },
        {
          slots: { used: 2, total: 127 },
          clients: [{ vm: 'MAINT', openRequests: 1, sockets: [listener] }, { vm: 'OTHER' }],
        },
      ],
    },
  ]);
  expect((await nicof('status')).stdout).toContain(
    `MAINT: 1 open request, 0 streams, 1 socket\n    socket 0 tcp listening 127.0.0.1:${port}`,
  );

  expect(await nicof('reset', 'maint')).toMatchObject({ status: 0, stdout: 'reset MAINT on NICOFPXY, TCPIPPXY\n' });
  expect([(await accepted).word1, readdirSync(join(cwd, 'nhfs/maint'))]).toEqual([0x010f_0000, []]);
  expect((await maint.listenAndWait(port)).port).toBe(port);
  expect(standIn.statistics('TCPIPPXY').openRequests).toBe(2);
  expect((await nicof('reset', 'nobody')).stdout).toBe('NOBODY has nothing open\n');

  expect(await nicof('stop')).toMatchObject({ status: 0, stdout: `stopped the proxy with process id ${pid}\n` });
  await expect.poll(() => isAlive(pid)).toBe(false);
  expect(JSON.parse(read('nicof.log').trim().split('\n').at(-1))).toMatchObject({ msg: 'stopped' });
  expect(await nicof('status')).toMatchObject({ status: 1, stderr: expect.stringContaining('no proxy') });
});

test.runIf(platform === 'linux')(
  'a second start is refused, and a kill of both processes blocks no later one',
  async () => {
    const { nicof, runtime, start, status, options } = await setUp();
    const { pid } = await start('tcpip');
    expect(await start('tcpip')).toMatchObject({
      status: 1,
      stderr: expect.stringContaining(`already runs, with process id ${pid}`),
    });
    const second = await start('nicofpxy');
    expect(await status()).toHaveLength(2);
    expect((await runNicof(['stop'], { ...options, cwd: temporaryFolder() })).status).toBe(1);
    expect(statSync(join(runtime, readdirSync(runtime)[0])).mode & 0o777).toBe(0o600);

    for (const victim of [keeperOf(pid), pid]) kill(victim, 'SIGKILL');
    await expect.poll(() => isAlive(pid)).toBe(false);
    const third = await start('tcpip');
    expect((await status()).map((proxy) => proxy.pid).sort()).toEqual([second.pid, third.pid].sort());
    expect((await nicof('stop')).stdout.match(/stopped/g)).toHaveLength(2);
  },
);

test('start returns with the error of a proxy that cannot run', async () => {
  const { standIn, cwd, start } = await setUp();
  fill(cwd, {
    'bad.properties': 'port = none',
    'module.properties': 'port = 1\nlevel0handler = ./h.ts',
    'h.ts': 'const a = ;',
  });
  for (const [args, cause] of [
    [['bad'], 'bad.properties:1: port is "none"'],
    [['module'], 'Unexpected token'],
    [['tcpip', '--metrics', String(standIn.port)], 'EADDRINUSE'],
    [['tcpip', '--trace', 'tcpip.properties'], 'it exists and is no trace'],
  ]) {
    expect(await start(...args)).toMatchObject({ status: 1, stdout: '', stderr: expect.stringContaining(cause) });
  }
});

test.skipIf(platform === 'win32')('a folder that others can use holds no control socket', async () => {
  const { standIn, runtime, options, nicof } = await setUp();
  chmodSync(runtime, 0o755);
  const running = startNicof(['tcpip'], options);
  await standIn.connected('TCPIPPXY');
  await expect.poll(() => running.stdout).toContain('others can use it');
  expect([(await nicof('status')).status, readdirSync(runtime)]).toEqual([1, []]);
});

test.runIf(platform === 'linux')('top follows the status on a terminal, until q', async (context) => {
  needPrograms(context, 'script');
  const { standIn, options, start } = await setUp();
  await start('tcpip');
  const terminal = startProgram('script', ['-qefc', `exec "${execPath}" "${MAIN}" top`, '/dev/null'], options);
  await expect.poll(() => terminal.stdout).toContain('TCPIPPXY at');
  await bareSockets(standIn, 'LATER').listenAndWait();
  await expect.poll(() => terminal.stdout).toContain('LATER: 1 open request');
  terminal.child.stdin.write('q');
  expect([await terminal.exited, terminal.stdout.endsWith('\x1b[?1049l')]).toEqual([0, true]);
});

test('--metrics listens on loopback', async () => {
  const { options } = await setUp();
  const port = await freePort();
  const running = startNicof(['tcpip', '--metrics', String(port)], options);
  await expect.poll(() => running.stdout).toContain(`on 127.0.0.1:${port}`);
  await expect.poll(async () => (await globalThis.fetch(`http://127.0.0.1:${port}/healthz`)).status).toBe(200);
});

test("a trace is its owner's alone, and prints decoded even when it was cut short", async () => {
  const { standIn, cwd, options, nicof } = await setUp();
  fill(cwd, { 'seven.properties': `port = ${standIn.port}\nlevel0handler = echo\nusebinarytransfer = no` });
  const running = startNicof(['seven', '--trace', 'line.trace'], options);
  await standIn
    .logon('MAINT')
    .request({ word1: 0xabc, data: Uint8Array.of(0xc8, 0x85, 0x93, 0x93, 0x96, 0x27, 0x1b, 0xff) });
  await nicof('stop');
  await running.exited;
  const file = join(cwd, 'line.trace');
  if (platform !== 'win32') expect(statSync(file).mode & 0o777).toBe(0o600);

  const whole = await nicof('trace', 'line.trace');
  expect(whole).toMatchObject({ status: 0, stderr: '' });
  const said = whole.stdout.replace(/^\S+Z NICOFPXY /gm, '').replace(/slot \d+/g, 'slot n');
  for (const part of [
    '- connected\n< telnet DO 18\n> telnet WILL 18\n',
    '< screen 5D6B "CP READ"\n> typed "DIAL NICOFPXY"\n',
    '< request from MAINT: slot n, words 00000ABC 00000000, 8 bytes\n    0000  C8859393 96271BFF ',
    '|Hello...        |',
    '> ACK, WANT-SEND\n< DO-SEND\n> DATA: slot n, words 00000ABC 00000000, 8 bytes\n    0000  C1859393 96271BFF ',
  ]) {
    expect(said).toContain(part);
  }
  truncateSync(file, statSync(file).size - 3);
  const cut = await nicof('trace', 'line.trace');
  expect([cut.status, cut.stderr]).toEqual([0, expect.stringContaining('cut short')]);
  expect(cut.stdout).toBe(whole.stdout.replace(/.*closed\n$/, ''));
  expect(await nicof('trace', 'seven.properties')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('no trace'),
  });
});
