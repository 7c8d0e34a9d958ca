import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { platform } from 'node:process';
import { setFlagsFromString } from 'node:v8';
import { expect, onTestFinished, test } from 'vitest';
import { temporaryFolder } from '../support/folder.js';
import { bareLevel1 } from '../support/level1.js';
import { DOES, MISCHIEVOUS, moduleFile, plain, plainModule } from '../support/modules.js';
import { shareRig, startRig } from '../support/rig.js';

const FILE = randomBytes(50_000);
let users = 0;

/** A gateway with NHFS and a user's module `mine`, and a new VM, of which the shared log has yet to limit a line. */
async function start(source, settings = {}, write = plainModule) {
  const base = temporaryFolder({ 'other/big.data': FILE });
  const services = { 'service.0': 'files : nhfs', 'files.basepath': base, 'service.1': `mine : ${write(source)}` };
  const rig = await shareRig({ ...services, ...settings }, { workers: 1 });
  const vm = `USER${++users}`;
  const [cms, other] = [bareLevel1(rig.standIn, vm), bareLevel1(rig.standIn, 'OTHER')];

  /** Runs `fault` in the middle of another VM's GET, and checks that the file arrives whole. */
  async function duringTransfer(fault) {
    const opened = await other.call('files', 2, 0, 'big data');
    const first = await other.base(101, opened.control);
    const faulting = fault();
    const second = await other.base(101, opened.control);
    const result = await faulting;
    expect(first.text + second.text + (await other.readAll(opened))).toBe(FILE.toString('latin1'));
    return result;
  }
  return { ...rig, vm, cms, duringTransfer, log: () => JSON.stringify(rig.logs) };
}

test.for(['service', 'task'])(
  'a %s that throws or returns nonsense gets its code, and keeps its state',
  async (form) => {
    const { vm, cms, duringTransfer, logs } = await start(plain(MISCHIEVOUS[form]), {}, moduleFile);
    await cms.call('mine', DOES.work);
    for (const [fault, rc] of Object.entries({ throw: -1026, reject: -1026, overflow: -1025, nothing: -1025 })) {
      expect(await duringTransfer(() => cms.call('mine', DOES[fault], 7))).toEqual({ rc, control: 0, text: '' });
    }
    expect(await cms.call('mine', DOES.work)).toMatchObject({ rc: 0, control: 2 });
    await expect
      .poll(() => logs.filter(({ level }) => level === 50))
      .toMatchObject([
        { vm, err: { stack: expect.stringMatching(/thrown on purpose.*module\.ts:7/s) } },
        { err: { stack: expect.stringContaining('rejected on purpose') } },
        { msg: expect.stringContaining('2049 bytes') },
        { msg: expect.stringContaining('the result is undefined') },
      ]);
  },
);

/** On a busy machine, the heap takes longer to fill than a thread may be blocked. */
const PATIENT = { 'mine.timeout': 600 };
const DEATHS = {
  exit: 'exited with code: 3',
  uncaught: 'uncaught on purpose',
  unhandled: 'unhandled on purpose',
  hoard: 'memory limit',
};

/** For the threads that start during this test. Filling the real heap would take seconds. */
function shrinkHeaps() {
  setFlagsFromString('--max-old-space-size=64');
  onTestFinished(() => setFlagsFromString('--max-old-space-size=0'));
}

test.for(['service', 'task'])("a %s's heap is limited to 1024 MB", async (form) => {
  const { cms } = await start(MISCHIEVOUS[form]);
  expect(await cms.call('mine', DOES.tellHeap)).toMatchObject({ rc: 0, control: 1024 });
});

test.for(['beside', 'pool'])("a service's death costs its own requests and state alone: %s", async (placement) => {
  const { cms, duringTransfer, log } = await start(MISCHIEVOUS.service, { ...PATIENT, placement });
  if (placement === 'beside') shrinkHeaps();
  for (const [fault, cause] of Object.entries(DEATHS).slice(0, placement === 'pool' ? 1 : undefined)) {
    const { control: id } = await cms.base(0, 0, 'mine');
    const [waiting, dying] = await duringTransfer(() =>
      Promise.all([cms.send(id, DOES.wait), cms.send(id, DOES[fault])]),
    );
    expect([waiting.rc, dying.rc]).toEqual([-1026, -1026]);
    expect(await cms.send(id, DOES.work)).toMatchObject({ rc: 0, control: 1 });
    await expect.poll(log).toContain(cause);
  }
});

test("a task's death costs that task alone", async () => {
  const { cms, duringTransfer, log } = await start(MISCHIEVOUS.task, PATIENT);
  shrinkHeaps();
  for (const [fault, cause] of Object.entries(DEATHS)) {
    const replies = await duringTransfer(() =>
      Promise.all([cms.call('mine', DOES[fault]), cms.call('mine', DOES.work)]),
    );
    expect(replies).toMatchObject([{ rc: -1026 }, { rc: 0, control: 1 }]);
    await expect.poll(log).toContain(cause);
  }
});

test.for([
  ['service', 'wait', 'no result within its timeout of 2 s'],
  ['service', 'loop', 'it was blocked for 2 s'],
  ['task', 'loop', 'it was still running'],
])('a %s that does nothing but %s fails at its timeout', async ([form, fault, cause]) => {
  const { cms, duringTransfer, log } = await start(MISCHIEVOUS[form], { 'mine.timeout': 2 });
  expect(await duringTransfer(() => cms.call('mine', DOES[fault]))).toMatchObject({ rc: -1026 });
  expect(await cms.call('mine', DOES.work)).toMatchObject({ rc: 0 });
  await expect.poll(log).toContain(cause);
});

test('without a timeout, a blocked thread is replaced, and a service that waits is left alone', async () => {
  const patient = { 'service.2': `patient : ${plainModule(MISCHIEVOUS.service)}` };
  const { cms, duringTransfer, standIn } = await start(MISCHIEVOUS.service, patient);
  const waiting = cms.call('patient', DOES.wait);
  expect(await duringTransfer(() => cms.call('mine', DOES.block))).toMatchObject({ rc: -1026 });
  expect(await cms.call('mine', DOES.work)).toMatchObject({ rc: 0 });
  expect(standIn.statistics().openRequests).toBe(1);
  await cms.call('patient', DOES.exit);
  await waiting;
});

test.skipIf(platform === 'win32')('a thread that is stuck in a system call is replaced before it ends', async () => {
  const pipe = `${temporaryFolder()}/pipe`;
  execFileSync('mkfifo', [pipe]);
  const { cms } = await start(
    `import { closeSync, constants, openSync } from 'node:fs';
     import { defineService } from 'nicof';
     const modes = [constants.O_RDONLY, constants.O_WRONLY | constants.O_NONBLOCK];
     export default defineService(() => ({ request: ({ command }) => (closeSync(openSync('${pipe}', modes[command])), {}) }));`,
    { 'mine.timeout': 1 },
  );
  // The second open succeeds only while the first one still waits.
  expect([await cms.call('mine', 0), await cms.call('mine', 1)]).toMatchObject([{ rc: -1026 }, { rc: 0 }]);
});

test('a service that writes after its timeout changes no other reply', async () => {
  const { cms } = await start(
    `import { defineService } from 'nicof';
     const late = [];
     export default defineService(() => ({
       request({ command, data, reply }) {
         if (command === 1) return new Promise(() => late.push(data, reply));
         for (const bytes of late) bytes.fill(0x21);
         return { data };
       },
     }));`,
    { 'mine.timeout': 0.05 },
  );
  expect(await cms.call('mine', 1, 0, 'first')).toMatchObject({ rc: -1026 });
  const { control: id } = await cms.base(0, 0, 'mine');
  const texts = new Set();
  for (let count = 0; count < 1100; count++) texts.add((await cms.send(id, 2, 0, 'other')).text);
  expect([...texts]).toEqual(['other']);
});

test('a source that fails at its timeout in mid-line stays failed, though it could go on', async () => {
  const { cms } = await start(
    `import { defineService } from 'nicof';
     let goOn;
     async function* source() { yield 'half'; await new Promise((resolve) => (goOn = resolve)); yield 'lost'; for (;;) yield 'more'; }
     export default defineService(() => ({ request: ({ command }) => (command ? (goOn(), {}) : { source: source() }) }));`,
    { 'mine.timeout': 0.3 },
  );
  const { control: id } = await cms.call('mine', 0);
  expect([(await cms.base(101, id)).text, (await cms.base(101, id)).text]).toEqual(['half', '\n']);
  await cms.call('mine', 1);
  expect(await cms.base(101, id)).toEqual({ rc: -1026, control: -3, text: '' });
});

test("a handler's failure gives both user words FFFFFFFF and no data, whatever it is", async () => {
  const base = temporaryFolder({ 'other/big.data': FILE });
  const { standIn } = await startRig(
    {
      NICOFPXY: { 'service.0': 'files : nhfs', 'files.basepath': base },
      MINE: { level0handler: plainModule(MISCHIEVOUS.handler), timeout: 1 },
    },
    { threads: 1 },
  );
  const other = bareLevel1(standIn, 'OTHER');
  const opened = await other.call('files', 2, 0, 'big data');
  const send = (word1) => standIn.logon('MAINT').request({ proxy: 'MINE', word1, data: 'text' });
  for (const fault of ['throw', 'reject', 'overflow', 'nothing', 'wait', 'exit', 'uncaught', 'loop']) {
    expect(await send(DOES[fault])).toEqual({ word1: 0xffff_ffff, word2: 0xffff_ffff, data: new Uint8Array() });
    expect(await send(DOES.work)).toMatchObject({ word1: DOES.work });
  }
  expect(await other.readAll(opened)).toBe(FILE.toString('latin1'));
});

test.for(['service', 'task'])('whatever a %s throws, it gets -1026 and the log has it', async (form) => {
  const request = `({ command }) => {
    if (command < 4) throw [Object.freeze(new Error('frozen')), { plain: 1 }, Object.create(null), null][command];
    if (command === 4) return new Promise(() => setTimeout(() => { throw null; }));
    return {};
  }`;
  const definition = form === 'task' ? `defineTask(${request})` : `defineService(() => ({ request: ${request} }))`;
  const { cms, log } = await start(`import { defineService, defineTask } from 'nicof'; export default ${definition};`);
  for (const [command, text] of [
    'failed: frozen',
    '{ plain: 1 }',
    'null prototype',
    'failed: null',
    'ended (null)',
  ].entries()) {
    expect(await cms.call('mine', command)).toMatchObject({ rc: -1026 });
    await expect.poll(log).toContain(text);
  }
  expect(await cms.call('mine', 5)).toMatchObject({ rc: 0 });
});

test('a Node stream in an invalid result is destroyed, and its error does not end the thread', async () => {
  const { cms } = await start(`import { createReadStream } from 'node:fs'; import { defineService } from 'nicof';
    let source;
    export default defineService(() => ({
      request: ({ command }) => (command ? { rc: Number(source.closed) } : { source: (source = createReadStream('/no/such')), size: -1 }),
    }));`);
  expect(await cms.call('mine', 0)).toMatchObject({ rc: -1025 });
  await expect.poll(async () => (await cms.call('mine', 1)).rc).toBe(1);
});
