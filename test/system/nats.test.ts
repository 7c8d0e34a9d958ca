import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { env, execPath } from 'node:process';
import { jetstream } from '@nats-io/jetstream';
import { connect, nkeys } from '@nats-io/transport-node';
import { pack, unpack } from 'msgpackr';
import { beforeEach, expect, onTestFinished, test } from 'vitest';
import { SILENCE_MS } from '../../dist/tasks/nats/work-queue.js';
import { MAIN, startNicof, startProgram } from '../support/command.js';
import { fill, temporaryFolder } from '../support/folder.js';
import { bareLevel1 } from '../support/level1.js';
import { freePort } from '../support/loopback.js';
import { DOES, MISCHIEVOUS, moduleFile, plain, plainModule } from '../support/modules.js';
import { SLOW_ECHO, startNatsRig, startServer, startWorker } from '../support/nats.js';
import { needPrograms } from '../support/programs.js';
import { startStandIn } from '../support/rig.js';

beforeEach((context) => needPrograms(context, 'nats-server'));

const load = (cms, count, ms) =>
  Array.from({ length: count }, (_, control) => cms.call('work', ms, control, `t${control}`));
const echoes = (count) => Array.from({ length: count }, (_, control) => ({ control, text: `t${control}` }));

test('kill -9 of one of two workers under load loses no request and doubles no reply', async () => {
  const { port, cms, standIn, worker, started } = await startNatsRig(SLOW_ECHO);
  await startServer(port);
  const [victim, survivor] = await Promise.all([worker(), worker()]);
  const requests = load(cms, 20, 200);
  await expect
    .poll(() => started().filter((line) => line.startsWith(`${victim.child.pid} `)).length)
    .toBeGreaterThan(1);
  victim.child.kill('SIGKILL');
  const replies = await Promise.all(requests);
  expect(replies).toMatchObject(echoes(20));
  expect(new Set(replies.map(({ rc }) => rc))).toEqual(new Set([victim.child.pid, survivor.child.pid]));
  expect(standIn.statistics()).toMatchObject({ openRequests: 0, strayReplies: 0 });
});

test('a restart of the server under load needs no restart of anything else', async () => {
  const { port, cms, standIn, worker, started } = await startNatsRig(SLOW_ECHO);
  const server = await startServer(port);
  await worker();
  const requests = load(cms, 10, 100);
  await expect.poll(() => started().length).toBeGreaterThan(1);
  server.child.kill('SIGKILL');
  await server.exited;
  await startServer(port);
  expect(await Promise.all(requests)).toMatchObject(echoes(10));
  expect(standIn.statistics().strayReplies).toBe(0);
});

test('with no server or no worker a request fails at its deadline, the log says why, and all recovers', async () => {
  const { port, cms, standIn, worker, started, log } = await startNatsRig(SLOW_ECHO, { more: { 'work.timeout': 3 } });
  expect(await cms.call('work', 0)).toMatchObject({ rc: -1026 });
  await expect.poll(log).toMatch(/no result within its timeout of 3 s: NATS at 127.0.0.1:\d+ cannot be used/);
  await startServer(port);
  await expect.poll(log).toContain('connected to NATS');
  expect(await cms.call('work', 0)).toMatchObject({ rc: -1026 });
  await expect.poll(log).toContain('no worker took it');
  await worker();
  await expect.poll(async () => (await bareLevel1(standIn, 'LATER').call('work', 0, 7)).control).toBe(7);
  expect(new Set(started().map((line) => line.split(' ')[1]))).toEqual(new Set(['LATER']));
});

test('a long task stays with its worker, which takes no other meanwhile and gives it back when it stops', async () => {
  const { port, cms, worker, started, hold } = await startNatsRig(SLOW_ECHO, { more: { 'work.timeout': 0 } });
  await startServer(port);
  const first = await worker();
  const [endLong, endMoved] = [hold(1), hold(3)];
  const long = cms.call('work', SILENCE_MS + 1000, 1);
  await expect.poll(() => started().length).toBe(1);
  const short = cms.call('work', 0, 2);
  const second = await worker();
  expect(await short).toMatchObject({ rc: second.child.pid });
  endLong();
  expect([await long, started().length]).toMatchObject([{ rc: first.child.pid }, 2]);

  const moved = cms.call('work', 0, 3);
  await expect.poll(() => started().length).toBe(3);
  const [busy, idle] = started()[2].startsWith(`${first.child.pid} `) ? [first, second] : [second, first];
  busy.child.kill('SIGTERM');
  expect(await busy.exited).toBe(0);
  endMoved();
  expect(await moved).toMatchObject({ rc: idle.child.pid, control: 3 });
});

test('client VMs take turns', async () => {
  const { port, cms, standIn, worker, started } = await startNatsRig(SLOW_ECHO);
  await startServer(port);
  const { control: id } = await cms.base(0, 0, 'work');
  const requests = [...Array(50).fill('GREEDY'), 'MODEST'].map((vm) => bareLevel1(standIn, vm).send(id, 0));
  await worker();
  await Promise.all(requests);
  expect(started().findIndex((line) => line.endsWith('MODEST'))).toBeLessThan(4);
});

test("a task's failure on a worker gets its code, and the worker goes on", async () => {
  // A timeout includes the start of the worker's thread, so only the loop has one, through a gateway of its own.
  const { port, cms, standIn, worker, log } = await startNatsRig(MISCHIEVOUS.task, {
    more: { 'work.timeout': 0 },
    second: { 'work.timeout': 0.5 },
  });
  await startServer(port);
  const running = await worker(moduleFile(MISCHIEVOUS.task));
  for (const [fault, rc] of Object.entries({ throw: -1026, overflow: -1025, exit: -1026, work: 0 })) {
    expect(await cms.call('work', DOES[fault])).toMatchObject({ rc });
  }
  // A task that no worker has taken by its deadline is withdrawn.
  do expect(await bareLevel1(standIn, 'MAINT', 'SECOND').call('work', DOES.loop)).toMatchObject({ rc: -1026 });
  while (!/a worker took it|ran past its timeout/.test(log() + running.stdout));
  expect(await cms.call('work', DOES.work)).toMatchObject({ rc: 0, control: 1 });
  await expect.poll(() => running.stdout).toContain('ran past its timeout');
  await expect.poll(log).toMatch(/thrown on purpose.*module\.ts/);
});

test('a worker refuses a message of another version, and drops one that is no task', async () => {
  const { port, cms, worker } = await startNatsRig(SLOW_ECHO);
  await startServer(port);
  await worker();
  const connection = await connect({ servers: `127.0.0.1:${port}` });
  onTestFinished(() => connection.close());
  const answers = [];
  connection.subscribe('answers', { callback: (_, { data }) => answers.push(unpack(data)) });
  for (const bytes of [Buffer.from('\xc1junk', 'latin1'), pack({ version: 2, id: 'a', replyTo: 'answers' })]) {
    await jetstream(connection).publish('nicof.tasks.work', bytes);
  }
  await expect
    .poll(() => answers.at(-1))
    .toMatchObject({ version: 1, id: 'a', message: expect.stringContaining('has version 2, not 1') });
  expect(await cms.call('work', 0, 7)).toMatchObject({ control: 7 });
});

test('a password and TLS with client certificates work, and no secret is logged or sent to a task', async (context) => {
  needPrograms(context, 'openssl');
  const folder = temporaryFolder();
  const [cert, key] = [join(folder, 'cert.pem'), join(folder, 'key.pem')];
  const subject = ['-subj', '/CN=localhost', '-addext', 'subjectAltName=DNS:localhost,IP:127.0.0.1'];
  execFileSync('openssl', ['req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-keyout', key, '-out', cert, ...subject], {
    stdio: 'pipe',
  });
  const nats = (port, password = 'se%40cret') => `tls://me:${password}@127.0.0.1:${port}`;
  const more = { 'work.nats.ca': cert, 'work.nats.cert': cert, 'work.nats.key': key };
  const { port, file, cms, log } = await startNatsRig(SLOW_ECHO, { nats, more });
  await startServer(
    port,
    '--user',
    'me',
    '--pass',
    'se@cret',
    '--tlsverify',
    '--tlscert',
    cert,
    '--tlskey',
    key,
    '--tlscacert',
    cert,
  );

  const files = ['--ca', cert, '--cert', cert, '--key', key, '--log-level', 'trace', `work=${file}`];
  const refused = startNicof(['worker', '--nats', nats(port, 'wrongcret'), ...files]);
  const untrusting = startNicof(['worker', '--nats', nats(port), ...files.slice(2)]);
  const malformed = startNicof(['worker', '--nats', `${nats(port)}/path`, ...files]);
  const worker = await startWorker(files, { env: { ...env, NATS_URL: nats(port) } });
  expect(await cms.call('work', 0, -1)).toMatchObject({ rc: worker.child.pid, text: 'starts' });
  await expect.poll(() => refused.stdout).toMatch(/Authorization Violation/i);
  await expect.poll(() => untrusting.stdout).toMatch(/self.signed certificate/);
  expect([await malformed.exited, malformed.stderr]).toEqual([1, expect.stringContaining('--nats is not of the form')]);
  expect(log() + [worker, refused, untrusting, malformed].map(({ stdout, stderr }) => stdout + stderr)).not.toContain(
    'cret',
  );
});

test('a credentials file works', async () => {
  const [operator, system, account, user] = [
    nkeys.createOperator(),
    nkeys.createAccount(),
    nkeys.createAccount(),
    nkeys.createUser(),
  ];
  const part = (value) =>
    Buffer.from(value instanceof Uint8Array ? value : JSON.stringify(value)).toString('base64url');
  const jwt = (issuer, subject, nats) => {
    const claims = { iss: issuer.getPublicKey(), sub: subject.getPublicKey(), iat: 1, nats: { ...nats, version: 2 } };
    const signed = `${part({ typ: 'JWT', alg: 'ed25519-nkey' })}.${part(claims)}`;
    return `${signed}.${part(issuer.sign(Buffer.from(signed)))}`;
  };
  const unlimited = { subs: -1, data: -1, payload: -1 };
  const limits = { ...unlimited, conn: -1, mem_storage: -1, disk_storage: -1, streams: -1, consumer: -1 };
  const block = (name, text) => `-----BEGIN ${name}-----\n${text}\n------END ${name}------\n\n`;
  const folder = temporaryFolder({
    'server.conf': `operator: ${jwt(operator, operator, { type: 'operator' })}
      system_account: ${system.getPublicKey()}
      resolver: MEMORY
      resolver_preload: {
        ${system.getPublicKey()}: ${jwt(operator, system, { type: 'account' })}
        ${account.getPublicKey()}: ${jwt(operator, account, { type: 'account', limits })}
      }`,
    'user.creds':
      block('NATS USER JWT', jwt(account, user, { type: 'user', ...unlimited })) +
      block('USER NKEY SEED', Buffer.from(user.getSeed())),
  });
  const creds = join(folder, 'user.creds');
  const { port, file, cms } = await startNatsRig(SLOW_ECHO, { more: { 'work.nats.creds': creds } });
  await startServer(port, '-c', join(folder, 'server.conf'));
  await startWorker(['--nats', `127.0.0.1:${port}`, '--creds', creds, `work=${file}`]);
  expect(await cms.call('work', 0, 7)).toMatchObject({ control: 7 });
});

test('a worker whose module is no task ends with a message', async () => {
  const worker = startNicof(['worker', '--nats', '127.0.0.1:1', `work=${plainModule(MISCHIEVOUS.service)}`]);
  expect([await worker.exited, worker.stderr]).toEqual([
    1,
    expect.stringMatching(/^work=.*: it uses defineService, not defineTask\n$/),
  ]);
});

test('NATS code is loaded only with the setting', async () => {
  const standIn = await startStandIn();
  const cwd = temporaryFolder({
    'work.mjs': plain(SLOW_ECHO),
    'spy.cjs': `process.on('exit', () => require('fs').writeSync(2, Object.keys(require.cache).join()));`,
  });
  for (const [setting, loaded] of [
    ['', false],
    ['work.nats = 127.0.0.1:1', true],
  ]) {
    fill(cwd, { 'n.properties': `port = ${standIn.port}\nservice.0 = work : ./work.mjs\n${setting}` });
    standIn.cutConnections();
    const nicof = startProgram(execPath, ['-r', './spy.cjs', MAIN, 'n'], { cwd });
    await standIn.connected();
    await bareLevel1(standIn, 'MAINT').base(0, 0, 'work');
    nicof.child.kill('SIGTERM');
    expect([await nicof.exited, nicof.stderr.includes('piscina'), nicof.stderr.includes('@nats-io')]).toEqual([
      0,
      true,
      loaded,
    ]);
  }
});

test('a reload moves a task from NATS to the pool and back, and keeps no connection that it does not need', async () => {
  const { port, file, cms, standIn, proxy, worker } = await startNatsRig(SLOW_ECHO);
  const monitor = await freePort();
  await startServer(port, '-m', String(monitor));
  const { child } = await worker();
  const connections = async () => (await (await fetch(`http://127.0.0.1:${monitor}/connz`)).json()).num_connections;
  const local = { host: '127.0.0.1', port: standIn.port, 'service.0': `Work : ${file}` };
  expect((await cms.call('work', 0)).rc).toBe(child.pid);
  const withProxy = await connections();
  await proxy.reload([local]);
  expect((await cms.call('work', 0)).rc).toBe((await proxy.status()).pid);
  await expect.poll(connections).toBe(withProxy - 1);
  await proxy.reload([{ ...local, 'work.nats': `nats://127.0.0.1:${port}` }]);
  expect((await cms.call('work', 0)).rc).toBe(child.pid);
});
