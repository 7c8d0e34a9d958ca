// A whole proxy behind the stand-in, while links, processes and disks fail.
import { spawnSync } from 'node:child_process';
import { chmodSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { MAX_SYNCS } from '../../../src/wire/limits.js';
import { HACC, NHFS } from '../../../src/wire/packets/files.js';
import { MAIN, startProgram } from '../../support/command.js';
import { CLOSED, contentsOf } from '../../support/files.js';
import { temporaryFolder } from '../../support/folder.js';
import { level1 } from '../../support/level1.js';
import { needPrograms } from '../../support/programs.js';
import { startRig, startStandIn } from '../../support/rig.js';
import { slowDisk } from '../../support/shims.js';
import { onLinux } from '../../support/system.js';

const SERVICES = ['service.0 = files : nhfs', 'files.basepath = disk', 'service.1 = raw : hacc', 'raw.root = disk'];

/** Runs a proxy as a process of its own in `folder`, started through `wrapper`. */
async function launch(folder, wrapper = [], options = []) {
  const standIn = await startStandIn({ proxies: ['NICOFPXY'] });
  writeFileSync(
    join(folder, 'gateway.properties'),
    ['host = 127.0.0.1', `port = ${standIn.port}`, ...SERVICES].join('\n'),
  );
  const [program, ...args] = [...wrapper, process.execPath, MAIN, 'gateway', ...options];
  const run = startProgram(program, args, { cwd: folder });
  await standIn.connected();
  return { run, standIn, nhfs: level1(standIn.logon('ALICE'), 1), hacc: level1(standIn.logon('ALICE'), 2) };
}

async function reconnect(standIn) {
  standIn.cutConnections();
  await standIn.connected();
}

test('a lost link leaves the old file whole, and ends a GET in the form that CMS survives', async () => {
  const root = temporaryFolder({ file: 'old', long: 'x'.repeat(5000) });
  const { standIn } = await startRig({ NICOFPXY: { 'service.0': 'raw : hacc', 'raw.root': root } });
  const cms = level1(standIn.logon('ALICE'));
  const [sink, source] = [await cms.sink(HACC.write, 'file', 1), await cms.source(HACC.read, 'long')];
  await cms.base(201, sink, 'new');
  await cms.base(101, source);
  await reconnect(standIn);
  expect(await cms.base(201, sink, 'more')).toEqual({ rc: -65, control: -3, text: '' });
  await cms.base(200, sink);
  expect(await cms.base(101, source)).toEqual({ rc: 0, control: 0, text: '\n' });
  expect(await cms.base(101, source)).toEqual({ rc: -33, control: -3, text: '' });
  await expect.poll(() => readdirSync(root).sort()).toEqual(['file', 'long']);
  expect(readFileSync(join(root, 'file'), 'latin1')).toBe('old');
});

test('kill -9 leaves the old files whole, and the next proxy removes the leftovers', async () => {
  const folder = temporaryFolder({ 'disk/alice/sub/a.txt': 'old', 'disk/b.txt': 'old' });
  const elsewhere = temporaryFolder({ 'b.txt': 'old' });
  const files = () => readdirSync(join(folder, 'disk'), { recursive: true }).filter((name) => name.includes('.'));
  const before = files();
  const { run, nhfs, hacc } = await launch(folder);
  await nhfs.base(201, await nhfs.sink(NHFS.write, 'a txt sub', 1), 'new');
  await hacc.base(201, await hacc.sink(HACC.write, 'b.txt', 1), 'new');
  run.child.kill('SIGKILL');
  await run.exited;
  const [leftover] = readdirSync(join(folder, 'disk')).filter((name) => name.endsWith('.tmp'));
  expect(files()).toHaveLength(4);
  writeFileSync(join(elsewhere, leftover), 'new');

  const services = { 'service.0': 'files : nhfs', 'service.1': 'raw : hacc', 'raw.root': elsewhere };
  await startRig({ NICOFPXY: { ...services, 'files.basepath': join(folder, 'disk') } });
  await expect.poll(files).toEqual(before);
  await expect.poll(() => readdirSync(elsewhere)).toEqual(['b.txt']);
  expect(before.map((name) => readFileSync(join(folder, 'disk', name), 'latin1'))).toEqual(['old', 'old']);
});

test.runIf(onLinux)('a full disk fails the write, keeps the old file, and gets its room back', async (context) => {
  // A file system of 64 KiB that only the proxy sees, or where that is not allowed, a limit on the size of a file.
  const folder = temporaryFolder({ 'disk/': '' });
  const mounting = ['unshare', '-rm', 'sh', '-c', 'mount -t tmpfs -o size=64k none disk && exec "$@"', 'sh'];
  const canMount = spawnSync(mounting[0], [...mounting.slice(1), 'true'], { cwd: folder }).status === 0;
  if (!canMount) needPrograms(context, 'prlimit');
  const { nhfs } = await launch(folder, canMount ? mounting : ['prlimit', '--fsize=65536']);
  await nhfs.put('old', NHFS.write, 'a txt');
  const stream = await nhfs.sink(NHFS.write, 'a txt', 1);
  const replies = [];
  while (replies.length < 40) replies.push(await nhfs.base(201, stream, 'x'.repeat(2048)));
  expect([replies[0].rc, replies.at(-1)]).toEqual([0, { rc: -1026, control: canMount ? -2 : -3, text: '' }]);
  await nhfs.base(200, stream);
  expect(await nhfs.get(NHFS.read, 'a txt')).toBe('old');
  await nhfs.put('y'.repeat(40_000), NHFS.write, 'b txt');
  expect(await nhfs.get(NHFS.read, 'b txt')).toHaveLength(40_000);
});

describe.runIf(onLinux).for(['beside', 'pool'])('while syncs hang (%s)', (placement) => {
  /** Each of `vms` closes two PUTs to the slow disk. */
  async function hang(context, vms) {
    const variables = Object.entries(slowDisk(context)).map((entry) => entry.join('='));
    const folder = temporaryFolder({ 'disk/slow/': '', 'disk/a.txt': 'text', gate: '' });
    const gate = join(folder, 'gate');
    const rig = await launch(folder, ['env', ...variables], ['--placement', placement]);
    const names = Array.from({ length: vms }, (_, vm) => [`${vm}a`, `${vm}b`]).flat();
    const closes = [];
    for (const name of names) {
      const cms = level1(rig.standIn.logon(`VM${name[0]}`), 2);
      const stream = await cms.sink(HACC.write, `slow/${name}`);
      await cms.base(201, stream, name);
      closes.push(cms.base(200, stream));
    }
    await expect.poll(() => statSync(gate).size).toBe(Math.min(vms, MAX_SYNCS));
    async function expectAllWritten() {
      expect(await Promise.all(closes)).toEqual(names.map(() => CLOSED));
      expect(contentsOf(join(folder, 'disk/slow'))).toEqual(Object.fromEntries(names.map((name) => [name, name])));
    }
    return { ...rig, expectAllWritten, endSyncs: () => rmSync(gate) };
  }

  test("another VM's PUT to another disk is synced", async (context) => {
    const { hacc, endSyncs, expectAllWritten } = await hang(context, MAX_SYNCS - 1);
    expect(await hacc.put('new', HACC.write, 'b.txt')).toEqual(CLOSED);
    endSyncs();
    await expectAllWritten();
  });

  test('reads go on, and a stop gives the closed files their names and their replies', async (context) => {
    const { run, hacc, endSyncs, expectAllWritten } = await hang(context, MAX_SYNCS + 1);
    expect(await hacc.get(HACC.read, 'a.txt')).toBe('text');
    run.child.kill('SIGTERM');
    await expectAllWritten();
    endSyncs();
  });
});

test.runIf(onLinux)('what the permissions forbid gets its own code, and is not replaced', async (context) => {
  const folder = temporaryFolder({ 'disk/alice/secret.txt': '', 'disk/alice/fixed.txt': '', 'disk/alice/shut/': '' });
  const modes = { 'secret.txt': 0o200, 'fixed.txt': 0o444, shut: 0o555 };
  for (const [name, mode] of Object.entries(modes)) chmodSync(join(folder, 'disk/alice', name), mode);
  const isRoot = process.getuid() === 0;
  if (isRoot) needPrograms(context, 'setpriv');
  const { nhfs, hacc } = await launch(folder, isRoot ? ['setpriv', '--bounding-set=-all', '--inh-caps=-all'] : []);
  const codes = await Promise.all([
    nhfs.rc(NHFS.read, 'secret txt'),
    nhfs.rc(NHFS.write, 'fixed txt', 1),
    nhfs.rc(NHFS.write, 'new txt shut'),
    nhfs.rc(NHFS.makeDirectory, 'new shut'),
    hacc.rc(HACC.read, 'alice/secret.txt'),
    hacc.rc(HACC.write, 'alice/fixed.txt', 1),
    hacc.rc(HACC.write, 'alice/shut/new.txt'),
  ]);
  expect(codes).toEqual([4063, 4071, 4071, 4073, 5072, 5073, 5074]);
});
