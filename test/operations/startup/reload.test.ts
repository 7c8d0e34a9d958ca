import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { loadTest, Minidisk } from '../../../dist/inside.js';
import { SocketClient } from '../../../dist/programs/sockets/index.js';
import { MAX_WAITING_RELOADS } from '../../../src/wire/limits.js';
import { HACC, HACC_RC, NHFS, NHFS_RC } from '../../../src/wire/packets/files.js';
import { BASE, RC } from '../../../src/wire/packets/level1.js';
import { store } from '../../support/disks.js';
import { fill } from '../../support/folder.js';
import { logIn } from '../../support/ftp.js';
import { dial, freePort, listen, LOOPBACK, readAll } from '../../support/loopback.js';
import { plain } from '../../support/modules.js';
import { runNcf, typeNcf } from '../../support/ncf.js';
import { startReloadRig } from '../../support/reload.js';
import { startStandIn } from '../../support/rig.js';
import { bareSockets } from '../../support/sockets.js';

const FILES = { 'service.0': 'files : nhfs', 'files.basepath': '$' };
const [SOCKETS, ECHO] = [{ level0handler: 'sockets' }, { level0handler: 'echo' }];
const LONG = Array.from({ length: 20_000 }, (_, line) => `line ${line}\n`).join('');
const codeOf = (call) => call.then(() => 'allowed').catch((error) => error.code);

/** It reads `word` once. Command 0 gives that and counts, 1 opens a source, 2 never ends, and 3 counts the closes. */
const service = (version) =>
  plain(`import { defineService } from 'nicof';
    let [calls, closes] = [0, 0];
    export default defineService(({ settings }) => {
      const word = settings.get('word');
      let isClosed = false;
      function* source() { for (let block = 0; block < 200 && !isClosed; block++) yield word.repeat(2048); }
      const commands = [
        () => ({ control: ++calls, data: '${version} ' + word }),
        () => ({ source: source() }),
        () => new Promise(() => {}),
        () => ({ control: closes }),
      ];
      return { request: ({ command }) => commands[command](), close() { closes++; isClosed = true; } };
    });`);
const OWN = { 'service.0': 'own : $/own.mjs', 'own.word': 'a' };

async function connected(standIn, vm) {
  const { endpoint, connection } = await listen();
  const sockets = new SocketClient(standIn.logon(vm));
  const socket = await sockets.socket();
  await socket.connect(endpoint);
  const peer = await connection;
  peer.pipe(peer);
  async function echoes() {
    await socket.send(Buffer.from('x'));
    return Buffer.from(await socket.recv(10)).toString() === 'x';
  }
  return { sockets, endpoint, peer, echoes };
}

describe.for(['beside', 'pool'])('with placement %s', (placement) => {
  test('transfers, a connection and a waiting call go through reloads that change all around them', async () => {
    const { standIn, folder, cms, reload, links, logs } = await startReloadRig(
      { NICOFPXY: FILES, TCPIPPXY: SOCKETS },
      { placement, threads: 1, spare: ['SPARE'], files: { 'alice/long.txt': LONG, 'own.mjs': service(1) } },
    );
    const alice = cms();
    const source = await alice.call('files', NHFS.read, 0, 'long txt');
    const { control: sink } = await alice.call('files', NHFS.write, 0, 'copy txt');
    const { echoes } = await connected(standIn, 'ALICE');
    const waiting = await bareSockets(standIn, 'BOB').listenAndWait();

    let copy = '';
    async function moveBlock() {
      const block = await alice.base(BASE.read, source.control);
      expect([block.rc, (await alice.base(BASE.write, sink, block.text)).rc, await echoes()]).toEqual([0, 0, true]);
      copy += block.text;
      return block.control === 0;
    }
    for (let round = 0; round < 4; round++) {
      const more = { ...OWN, 'service.1': 'ncf : ncf', 'service.2': 'files : nhfs', 'files.basepath': '$' };
      const changed = round % 2 ? { NICOFPXY: FILES } : { NICOFPXY: more, SPARE: ECHO };
      let isReloading = true;
      const reloaded = reload({ ...changed, TCPIPPXY: { ...SOCKETS, users: `ALICE BOB U${round}` } }, { only: true });
      void reloaded.finally(() => (isReloading = false));
      for (let blocks = 0; isReloading && blocks < 20; blocks++) await moveBlock();
      expect((await reloaded).length).toBeGreaterThan(3);
    }
    expect(copy.length).toBeLessThan(LONG.length);
    while (await moveBlock());
    expect((await alice.base(BASE.closeSink, sink)).rc).toBe(RC.ok);
    expect(readFileSync(join(folder, 'alice/copy.txt'), 'latin1')).toBe(LONG);
    expect(await Promise.race([waiting.accepted, 'waits'])).toBe('waits');
    expect(await links()).toEqual(['NICOFPXY 1', 'TCPIPPXY 1']);
    expect(logs.filter(({ level, gateway }) => level >= 40 && gateway !== 'SPARE')).toEqual([]);
  });

  test('changed rules judge the later opens of a VM that is there, and what it has open stays', async () => {
    const raw = { ...FILES, 'service.1': 'raw : hacc', 'raw.root': '$' };
    const files = { 'alice/long.txt': LONG, 'inner/in.txt': 'in' };
    const { cms, reload, folder } = await startReloadRig({ NICOFPXY: raw }, { placement, files });
    const alice = cms();
    const source = await alice.call('files', NHFS.read, 0, 'long txt');
    const readRaw = async () => (await alice.send(2, HACC.read, 0, join(folder, 'alice/long.txt'))).rc;
    expect(await readRaw()).toBe(RC.newSource);

    expect(await reload({ NICOFPXY: { ...raw, 'files.readonly': true, 'raw.root': '$/inner' } })).toEqual([
      'NICOFPXY: raw.root is changed',
      'NICOFPXY: files.readonly is set',
    ]);
    expect((await alice.call('files', NHFS.write, 0, 'new txt')).rc).toBe(NHFS_RC.fileNotCreated);
    expect(await readRaw()).toBe(HACC_RC.accessError);

    for (const rule of ['files.users', 'users']) {
      await reload({ NICOFPXY: { ...raw, [rule]: 'BOB' } });
      expect((await alice.send(1, NHFS.read, 0, 'long txt')).rc, rule).toBe(RC.noSuchService);
      expect((await cms('CAROL').call('files', NHFS.list)).rc, rule).toBe(RC.noSuchService);
      expect((await alice.base(BASE.read, source.control)).rc, rule).toBe(RC.ok);
    }
    expect(await alice.readAll(source)).toBe(LONG.slice(2 * 2048));
    await reload({ NICOFPXY: raw });
    expect((await cms('CAROL').call('files', NHFS.list)).rc).toBe(RC.newSource);
    expect(await readRaw()).toBe(RC.newSource);
  });

  test('changed rules judge later binds and connects, and open connections stay', async () => {
    const { standIn, reload } = await startReloadRig({ TCPIPPXY: SOCKETS }, { placement });
    const { sockets, endpoint, echoes } = await connected(standIn, 'ALICE');
    const local = { address: LOOPBACK, port: 0 };
    for (const rules of [{ 'connect.allow': '', 'bind.allow': '' }, { users: 'BOB' }, {}]) {
      await reload({ TCPIPPXY: SOCKETS });
      const [one, other] = [await sockets.socket(), await sockets.socket()];
      await reload({ TCPIPPXY: { ...SOCKETS, ...rules } });
      const verdict = Object.keys(rules).length > 0 ? 'EACCES' : 'allowed';
      expect([await codeOf(one.connect(endpoint)), await codeOf(other.bind(local))]).toEqual([verdict, verdict]);
      expect(await echoes()).toBe(true);
    }
  });

  test('a removed service loses its streams, the others keep their ids, and its id is not given to the next', async () => {
    const before = { ...FILES, 'service.1': 'echo : echo' };
    const { cms, reload } = await startReloadRig(
      { NICOFPXY: before },
      { placement, files: { 'alice/long.txt': LONG } },
    );
    const alice = cms();
    const source = await alice.call('files', NHFS.read, 0, 'long txt');
    expect(await reload({ NICOFPXY: { 'service.0': 'null : devnull', 'service.1': 'ECHO : echo' } })).toEqual([
      'NICOFPXY: the service files is removed',
      'NICOFPXY: the service null is added',
      'NICOFPXY: files.basepath is no longer set',
    ]);
    const ids = await Promise.all(['echo', 'null'].map(async (name) => (await alice.base(0, 0, name)).control));
    expect(ids).toEqual([2, 3]);
    expect((await alice.send(1, NHFS.list)).rc).toBe(RC.noSuchService);
    expect((await alice.base(BASE.read, source.control)).rc).toBe(RC.noSuchSource);
  });

  test('another handler takes over the line, and the old one closes its sockets and answers its calls', async () => {
    const { standIn, reload, links } = await startReloadRig({ TCPIPPXY: SOCKETS }, { placement });
    const { peer } = await connected(standIn, 'ALICE');
    const closed = once(peer, 'close');
    const { accepted } = await bareSockets(standIn, 'BOB').listenAndWait();
    expect(await reload({ TCPIPPXY: ECHO })).toEqual(['TCPIPPXY: the handler is replaced']);
    await Promise.all([accepted, closed]);
    expect(await loadTest(standIn.logon('ALICE'), { count: 3, proxy: 'TCPIPPXY' })).toMatchObject({ badReplies: 0 });
    expect(await links()).toEqual(['TCPIPPXY 1']);
  });
});

test('ncf is judged by changed users, and can be added and removed', async () => {
  const ncf = { 'service.0': 'ncf : ncf' };
  const { cms, reload } = await startReloadRig({ NICOFPXY: { 'service.0': 'echo : echo' } });
  const finds = async () => (await cms().base(0, 0, 'ncf')).rc === RC.ok;
  const found = [await finds()];
  for (const settings of [ncf, { ...ncf, 'ncf.users': 'BOB' }, ncf, { ...ncf, users: 'BOB' }, ncf, FILES]) {
    await reload({ NICOFPXY: settings });
    found.push(await finds());
  }
  expect(found).toEqual([false, true, false, true, false, true, false]);
});

test('a running NCF CMSFTPD keeps its sessions, and its later binds are judged by changed rules', async () => {
  const open = { 'service.0': 'ncf : ncf', 'ncf.bind.allow': LOOPBACK };
  const { standIn, reload } = await startReloadRig({ NICOFPXY: open });
  const [vm, disk] = [standIn.logon('ALICE'), new Minidisk()];
  store(disk, 'NOTE MEMO', ['kept']);
  vm.access('A', disk);
  const server = typeNcf(vm, `NCF CMSFTPD -p ${await freePort()}`);
  const ftp = await logIn(await server.port());
  for (const rule of [{ 'ncf.bind.allow': '' }, { 'ncf.users': 'BOB' }, { users: 'BOB' }]) {
    await reload({ NICOFPXY: { 'service.0': 'echo : echo', 'service.1': 'ncf : ncf', 'ncf.bind.allow': LOOPBACK } });
    const data = await dial(await ftp.passivePort());
    await reload({ NICOFPXY: { ...open, ...rule } });
    expect(await ftp.ask('RETR /a/note.memo')).toMatch(/^150/);
    expect([String(await readAll(data)), await ftp.reply()]).toEqual([
      expect.stringMatching(/^kept/),
      expect.stringMatching(/^226/),
    ]);
    expect(await ftp.ask('EPSV')).toMatch(/^500 .*EACCES/);
  }
  server.type('TERMINATE');
  expect(await server.ended).toBe(0);
  expect((await runNcf(vm, 'NCF HELP')).at(-1)).not.toBe(0);
});

describe("a user's module", () => {
  const start = () => startReloadRig({ NICOFPXY: OWN }, { files: { 'own.mjs': service(1) } });

  test('runs on while its file is the same, and is replaced with its streams and calls when that changes', async () => {
    const { cms, reload, folder, proxy } = await start();
    const alice = cms();
    const [source, waiting] = [await alice.call('own', 1), alice.send(1, 2)];
    await alice.call('own', 0);
    fill(folder, { 'own.mjs': service(1) });
    expect(await reload({ NICOFPXY: { ...OWN, 'own.users': 'ALICE' } })).toEqual(['NICOFPXY: own.users is set']);
    expect([await alice.call('own', 0), await alice.call('own', 3)]).toMatchObject([{ control: 2 }, { control: 0 }]);
    expect((await cms('BOB').call('own', 0)).rc).toBe(RC.noSuchService);

    fill(folder, { 'own.mjs': service(2) });
    expect(await reload()).toEqual(['NICOFPXY: the service own is replaced']);
    expect(await alice.send(1, 0)).toEqual({ rc: 0, control: 1, text: '2 a' });
    expect((await waiting).rc).toBe(RC.serviceThrew);
    expect((await alice.base(BASE.read, source.control)).rc).toBe(RC.noSuchSource);
    expect((await proxy.status()).restarts).toBe(0);
  });

  test('is made anew with changed settings, and the old one is closed after its stream', async () => {
    const { cms, reload, proxy } = await start();
    const alice = cms();
    const source = await alice.call('own', 1);
    await reload({ NICOFPXY: { ...OWN, 'own.word': 'b', 'own.timeout': 1 } });
    expect([await alice.call('own', 0), await alice.call('own', 3)]).toMatchObject([{ text: '1 b' }, { control: 0 }]);
    expect((await proxy.status()).gateways[0].clients[0].streams).toMatchObject([{ id: source.control }]);
    expect(await alice.readAll(source)).toBe('a'.repeat(200 * 2048));
    await expect.poll(async () => (await alice.call('own', 3)).control).toBe(1);
    expect((await alice.call('own', 2)).rc).toBe(RC.serviceThrew);
  });

  test.for([
    ['own.mjs', 'word.mjs'],
    ['own.ts', 'word.ts'],
  ])('%s is replaced when a file that it imports has changed, as a task too', async ([entry, imported]) => {
    const source = `import { defineTask } from 'nicof'; import { word } from './${imported}';
      export default defineTask(({ settings }) => ({ data: word + settings.get('more') }));`;
    const files = { [entry]: entry.endsWith('ts') ? source : plain(source), [imported]: 'export const word = "a";' };
    const task = { 'service.0': `own : $/${entry}`, 'own.more': 1 };
    const { cms, reload, folder } = await startReloadRig({ NICOFPXY: task }, { files });
    expect((await cms().call('own', 0)).text).toBe('a1');
    expect(await reload({ NICOFPXY: { ...task, 'own.more': 2 } })).toEqual(['NICOFPXY: own.more is changed']);
    expect((await cms().call('own', 0)).text).toBe('a2');
    fill(folder, { [imported]: 'export const word = "b";' });
    expect(await reload()).toEqual(['NICOFPXY: the service own is replaced']);
    expect((await cms().call('own', 0)).text).toBe('b2');
  });

  test('that is a handler is replaced on the same link', async () => {
    const handler = (word2) =>
      plain(
        `import { defineHandler } from 'nicof'; export default defineHandler(() => ({ request: () => ({ word2: ${word2} }) }));`,
      );
    const files = { 'own.mjs': handler(1) };
    const { standIn, reload, folder, links } = await startReloadRig(
      { NICOFPXY: { level0handler: '$/own.mjs' } },
      { files },
    );
    fill(folder, { 'own.mjs': handler(2) });
    expect(await reload()).toEqual(['NICOFPXY: the handler is replaced']);
    expect([(await standIn.logon('ALICE').request({})).word2, await links()]).toEqual([2, ['NICOFPXY 1']]);
  });

  test('that was wrong at the start runs once it is mended', async () => {
    const { cms, reload, folder } = await startReloadRig(
      { NICOFPXY: OWN },
      { files: { 'own.mjs': 'export default 1;' } },
    );
    await expect(reload()).rejects.toThrow('its default export is something else');
    fill(folder, { 'own.mjs': service(2) });
    await reload();
    expect((await cms().call('own', 0)).text).toBe('2 a');
  });
});

test.for([
  ['a number', { port: 'none' }, /NICOFPXY.properties:2: port is "none"/],
  ['a rule', { 'own.usrs': 'BOB' }, /did you mean own.users/],
  ['a service', { 'service.1': 'x : nothing' }, /nothing is no file and no installed package.*devnull$/],
  ['a directory', { 'service.1': 'f : nhfs', 'f.basepath': '$/own.mjs' }, /is not a directory/],
  ['a module', { 'service.1': 'bad : $/bad.mjs' }, /service.1 .*on purpose/],
])('with %s that is wrong, nothing changes, in no file', async ([, wrong, cause]) => {
  const files = { 'own.mjs': service(1), 'bad.mjs': 'throw new Error("on purpose");' };
  const { standIn, cms, reload, folder, logs } = await startReloadRig({ NICOFPXY: OWN, OTHER: ECHO }, { files });
  fill(folder, { 'own.mjs': service(2) });
  const refusal = await reload({ NICOFPXY: { ...OWN, 'own.word': 'b', ...wrong }, OTHER: SOCKETS }).catch(
    (error) => error,
  );
  expect(refusal).toMatchObject({ name: 'SettingsError', message: expect.stringMatching(cause) });
  expect(logs.at(-1).msg).toBe(`not reloaded: ${refusal.message}`);
  expect((await cms().call('own', 0)).text).toBe('1 a');
  expect(await loadTest(standIn.logon('ALICE'), { count: 1, proxy: 'OTHER' })).toMatchObject({ badReplies: 0 });
  expect(await reload({ NICOFPXY: OWN, OTHER: ECHO })).toEqual(['NICOFPXY: the service own is replaced']);
});

test('a gateway dials again only for a setting of its line', async () => {
  const { standIn, reload, links } = await startReloadRig({ A: ECHO, B: ECHO }, { threads: 1 });
  expect(await reload({ A: { ...ECHO, vm: 'a', usebinarytransfer: 'yes' } })).toEqual([]);
  expect(await reload({ A: { ...ECHO, placement: 'pool' } })).toEqual(['A: placement is pool from its next link on']);
  expect(await links()).toEqual(['A 1', 'B 1']);

  expect(await reload({ A: { ...ECHO, placement: 'pool', usebinarytransfer: false } })).toEqual([
    'A: it dials again, for the change of usebinarytransfer',
  ]);
  await expect.poll(links).toEqual(['A 2', 'B 1']);
  expect(await loadTest(standIn.logon('ALICE'), { count: 3, proxy: 'A' })).toMatchObject({ badReplies: 0 });
  expect(standIn.statistics('A').encoding).toBe('7of8');

  const other = await startStandIn({ proxies: ['B'] });
  await reload({ B: { ...ECHO, port: other.port } });
  await other.connected('B');
});

test.for([1, 2])('status, metrics and the page follow the gateways that come and go on %i threads', async (threads) => {
  const [metrics, web] = [{ port: await freePort() }, { port: await freePort() }];
  const options = { spare: ['B'], threads, metrics, web };
  const { standIn, reload, links } = await startReloadRig({ TCPIPPXY: SOCKETS }, options);
  const get = ({ port }, path) => fetch(`http://127.0.0.1:${port}${path}`);
  const shown = async () => ({
    metrics: [...new Set((await (await get(metrics, '/metrics')).text()).match(/(?<=gateway=")\w+/g))],
    page: (await (await get(web, '/status.json')).json()).gateways.map(({ name }) => name),
    health: (await get(metrics, '/healthz')).status,
  });
  expect(await reload({ TCPIPPXY: SOCKETS, B: ECHO }, { only: true })).toEqual(['B: the gateway is added']);
  await expect.poll(shown).toEqual({ metrics: ['TCPIPPXY', 'B'], page: ['TCPIPPXY', 'B'], health: 200 });

  const { accepted } = await bareSockets(standIn, 'BOB').listenAndWait();
  expect(await reload({ B: ECHO }, { only: true })).toEqual(['TCPIPPXY: the gateway is removed']);
  expect(await accepted).not.toBeInstanceOf(Error);
  await expect.poll(shown).toEqual({ metrics: ['B'], page: ['B'], health: 200 });
  expect([await reload(), await links()]).toEqual([[], ['B 1']]);
});

test('reloads take turns, and a stop ends one that waits for a module', async () => {
  const files = { 'own.mjs': service(1), 'slow.mjs': 'await new Promise(() => setInterval(() => {}, 1000));' };
  const { reload, proxy } = await startReloadRig({ NICOFPXY: FILES }, { files });
  const [first, second] = await Promise.all([reload({ NICOFPXY: OWN }), reload()]);
  expect([first.length, second]).toEqual([4, []]);
  const waiting = reload({ NICOFPXY: { 'service.0': 'own : $/slow.mjs' } }).catch((error) => error.message);
  await proxy.status();
  await proxy.stop();
  expect(await waiting).toBe('the proxy has stopped');
});

test('a reload beyond those that may wait is refused, and failed ones make room again', async () => {
  const { proxy, reload } = await startReloadRig({ NICOFPXY: ECHO });
  const refusal = () => proxy.reload([{ port: 'none' }]).catch(({ message }) => message);
  expect(await Promise.all(Array.from({ length: MAX_WAITING_RELOADS + 1 }, refusal))).toEqual([
    ...Array(MAX_WAITING_RELOADS).fill(expect.stringContaining('port is "none"')),
    `${MAX_WAITING_RELOADS} other reloads are under way`,
  ]);
  expect(await reload()).toEqual([]);
});
