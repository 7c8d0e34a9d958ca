import { writeFileSync } from 'node:fs';
import { getPriority } from 'node:os';
import { platform } from 'node:process';
import { expect, test } from 'vitest';
import { bareLevel1 } from '../support/level1.js';
import { moduleFile, plainModule } from '../support/modules.js';
import { shareRig } from '../support/rig.js';

async function start(body, workers, settings = {}) {
  const file = plainModule(`import * as os from 'node:os';\nimport { threadId } from 'node:worker_threads';
    import { defineTask } from 'nicof';\nexport default defineTask(${body});`);
  const { standIn } = await shareRig({ 'service.0': `task : ${file}`, ...settings }, { workers });
  return (vm) => bareLevel1(standIn, vm);
}

test("a task works in the slab, and its result may lie in the request's bytes, the reply area or anywhere", async () => {
  const logon = await start(
    `({ command, control, data, reply, vm, settings }) => ({
      rc: Number(data.buffer instanceof SharedArrayBuffer && data.buffer === reply.buffer),
      control: -control,
      data: [() => data.reverse().subarray(1), () => reply.fill(0x41).subarray(9, 12), () => vm + settings.get('mark')][command](),
    })`,
    1,
    { 'task.mark': '!' },
  );
  for (const [command, text] of ['cba', 'AAA', 'MAINT!'].entries()) {
    expect(await logon('MAINT').call('task', command, 5, 'abcd')).toEqual({ rc: 1, control: -5, text });
  }
});

test('tasks run side by side on as many threads as there are workers', async () => {
  const logon = await start(`() => new Promise((resolve) => setTimeout(resolve, 20, { control: threadId }))`, 3);
  const replies = await Promise.all(Array.from({ length: 30 }, () => logon('MAINT').call('task', 0)));
  expect(new Set(replies.map(({ control }) => control)).size).toBe(3);
});

test("one VM's hundred tasks do not make another's single task wait for them all", async () => {
  // The first task keeps the worker until all others have arrived.
  const gate = `${moduleFile('')}.open`;
  const logon = await start(
    `async ({ settings }) => {
      while (!(await import('node:fs')).existsSync(settings.get('gate'))) await new Promise((resolve) => setTimeout(resolve, 5));
      return { control: (globalThis.turn = (globalThis.turn ?? 0) + 1) };
    }`,
    1,
    { 'task.gate': gate },
  );
  const [greedy, modest] = [logon('GREEDY'), logon('MODEST')];
  const { control: id } = await greedy.base(0, 0, 'task');
  const many = Array.from({ length: 100 }, () => greedy.send(id, 0));
  const one = modest.send(id, 0);
  await modest.base(0, 0, 'task');
  writeFileSync(gate, '');
  expect((await one).control).toBeLessThanOrEqual(3);
  await Promise.all(many);
});

test('a task cannot open a stream', async () => {
  const logon = await start(`() => ({ source: ['text'] })`, 1);
  expect(await logon('MAINT').call('task', 0)).toMatchObject({ rc: -1025 });
});

test.runIf(platform === 'linux' && getPriority() < 19)('tasks run at a lower priority than the line', async () => {
  const logon = await start(`() => ({ control: os.getPriority() })`, 1);
  expect((await logon('MAINT').call('task', 0)).control).toBeGreaterThan(getPriority());
});

test.runIf(platform === 'linux' && getPriority() < 19)("a task's module loads at the line's priority", async () => {
  const logon = await start(`((control) => () => ({ control }))(os.getPriority())`, 1);
  expect(await logon('MAINT').call('task', 0)).toMatchObject({ rc: 0, control: getPriority() });
});

test('the loading of a module does not count towards its timeout', async () => {
  const logon = await start(`await new Promise((resolve) => setTimeout(resolve, 3000, () => ({ rc: 5 })))`, 1, {
    'task.timeout': 2,
  });
  expect(await logon('MAINT').call('task', 0)).toMatchObject({ rc: 5 });
});
