import { expect, test } from 'vitest';
import { MAX_WHOLE_FILE } from '../../dist/wire/limits.js';
import { BASE, RC } from '../../dist/wire/packets/level1.js';
import { bareLevel1 } from '../support/level1.js';
import { DOES, MISCHIEVOUS, plainModule } from '../support/modules.js';
import { shareRig } from '../support/rig.js';
import { numberedBytes, throughTask } from '../support/whole-calls.js';

const REVERSE = `import { defineTask } from 'nicof';
  export default defineTask(({ data }) => ({ control: data.length, data: data.reverse() }));`;

async function start(source, settings = {}) {
  return (await shareRig({ 'service.0': `work : ${plainModule(source)}`, ...settings })).standIn;
}

test('one task takes files of any size up to the limit, side by side, and packets', async () => {
  const standIn = await start(REVERSE);
  const calls = [0, 1, 2048, 2049, MAX_WHOLE_FILE].map(async (size, at) => {
    const { rc, control, data } = await throughTask(standIn.logon(`USER${at}`), 'work', numberedBytes(size));
    expect([rc, control, data.equals(numberedBytes(size).reverse())]).toEqual([0, size, true]);
  });
  expect(await bareLevel1(standIn, 'MAINT').call('work', 0, 0, 'abc')).toEqual({ rc: 0, control: 3, text: 'cba' });
  await Promise.all(calls);
  expect(standIn.statistics()).toMatchObject({ openRequests: 0, strayReplies: 0 });
});

test('a file beyond the limit is refused, and not cut', async () => {
  const vm = (await start(REVERSE)).logon('MAINT');
  await expect(throughTask(vm, 'work', Buffer.alloc(MAX_WHOLE_FILE + 1))).rejects.toThrow('at most 16777216 bytes');
});

test("the task's timeout and users hold for a whole call", async () => {
  const standIn = await start(MISCHIEVOUS.task, { 'work.timeout': 0.2, 'work.users': 'alice' });
  const { rc, data } = await throughTask(standIn.logon('ALICE'), 'work', numberedBytes(5000), { command: DOES.loop });
  expect([rc, data.toString()]).toEqual([RC.serviceThrew, expect.stringContaining('timeout of 0.2 s')]);
  const { control: id } = await bareLevel1(standIn, 'ALICE').base(BASE.resolve, 0, 'work');
  const begin = async (vm) => (await bareLevel1(standIn, vm).base(BASE.beginCall, id << 16, Buffer.alloc(8))).rc;
  expect([await begin('ALICE'), await begin('BOB')]).toEqual([RC.newSink, RC.noSuchService]);
});
