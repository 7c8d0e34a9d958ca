import { gunzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { projectFile } from '../../../bench/programs.js';
import { openConsole } from '../../support/console.js';
import { buffersOf, stateOf, store, textOf } from '../../support/disks.js';
import { READY } from '../../support/file-programs.js';
import { DOES, MISCHIEVOUS, plainModule } from '../../support/modules.js';
import { shareRig } from '../../support/rig.js';

/** They stay loaded from test to test. */
const MODULES = {
  work: projectFile('test/programs/commands/modules/task.mjs'),
  own: projectFile('test/programs/commands/modules/service.mjs'),
};
const [SAME, REFUSE, LINES, LETTERS] = [0, 1, 2, 3];
const [KEEP, GIVE, BREAK] = [1, 2, 3];

async function start(more = {}) {
  const modules = { ...MODULES, ...more };
  const services = Object.entries(modules).map(([name, file], at) => [`service.${at}`, `${name} : ${file}`]);
  return openConsole((await shareRig(Object.fromEntries(services))).standIn);
}

const numbered = (count) => Array.from({ length: count }, (_, at) => `line ${at}`);
const words = (rc, control) => `rc ${rc}, control word ${control}`;

describe('STACK', () => {
  test('a first line has the count and the words, and long lines are folded', async () => {
    const { run } = await start();
    expect(await run(`CALL work ${SAME} 0 Some text ( STACK`)).toEqual(['* 1 0 9 00000009', '* Some text', ...READY]);
    expect(await run(`call work ${REFUSE} 8 (stack`)).toEqual(['* 1 8 -2 FFFFFFFE', '* no good', 'Ready(00008);']);
    expect(await run(`CALL work ${LETTERS} 130 ( STACK )`)).toEqual([
      '* 2 0 0 00000000',
      `* ${'x'.repeat(128)}`,
      '* xx',
      ...READY,
    ]);
  });

  test('a call that fails still stacks that line, so that an EXEC does not wait', async () => {
    const { run } = await start();
    for (const [command, rc] of [
      ['CALL absent 1 ( STACK', 28],
      ['CALL work ( STACK', 24],
      ['CALL work 0 ( STACK FORM A B', 24],
      ['CALL work 0 ( STACK FROM NO FILE', 28],
      ['CALL work 99 ( STACK', -1026],
    ]) {
      const lines = await run(command);
      expect(lines.filter((line) => line.startsWith('* '))).toEqual([`* 0 ${rc} 0 00000000`]);
      expect(lines.length).toBeGreaterThan(2);
    }
  });

  test('a reply of more lines than the stack holds ends with 32', async () => {
    const { run, disk } = await start();
    store(disk, 'A B', ['x']);
    expect(await run(`CALL work ${LINES} 999 ( STACK FROM A B`)).toHaveLength(1001);
    const lines = await run(`CALL work ${LINES} 1000 ( STACK FROM A B`);
    expect(lines[0]).toBe('* 999 32 0 00000000');
    expect(lines.slice(1000)).toEqual([expect.stringContaining('only the first 999 lines'), 'Ready(00032);']);
  });
});

describe('a task', () => {
  test('gets and gives any file of any RECFM and LRECL', async () => {
    const { run, disk } = await start();
    const lengths = fc.array(fc.constantFrom(1, 80, 2046, 2047, 4094, 65_535), { minLength: 1, maxLength: 4 });
    const pattern = fc.uint8Array({ minLength: 1, maxLength: 50 });
    const property = fc.asyncProperty(fc.constantFrom('F', 'V'), lengths, pattern, async (recfm, sizes, bytes) => {
      const records = sizes.map((size) => Buffer.alloc(recfm === 'F' ? sizes[0] : size, bytes));
      store(disk, 'A B', records, { recfm, lrecl: Math.max(...records.map(({ length }) => length)) });
      expect(await run(`CALL work ${SAME} ( FROM A B TO C D RECORDS REPLACE RECFM ${recfm}`)).toEqual([
        words(0, Buffer.concat(records).length + 2 * records.length),
        ...READY,
      ]);
      expect(Buffer.concat(buffersOf(disk, 'C D')).equals(Buffer.concat(records))).toBe(true);
      expect(stateOf(disk, 'C D')).toMatchObject({ recfm, records: records.length });
    });
    await fc.assert(property, { seed: 12, numRuns: 15 });
  });

  test('gets text as Latin-1 lines and BINARY as it is, and its result takes RECFM and LRECL', async () => {
    const { run, disk } = await start();
    store(disk, 'A B', ['one  ', 'twö  '], { recfm: 'F', lrecl: 5 });
    expect(await run(`CALL work ${SAME} ( FROM A B`)).toEqual([words(0, 8), 'one', 'twö', ...READY]);
    await run(`call work ${SAME} (from a b a to = text a recfm f lrecl 4`);
    expect([textOf(disk, 'A TEXT'), stateOf(disk, 'A TEXT').recfm]).toEqual([['one ', 'twö '], 'F']);
    expect(await run(`CALL work ${SAME} ( FROM A B TO A BIN BINARY LRECL 4`)).toEqual([words(0, 10), ...READY]);
    expect(textOf(disk, 'A BIN')).toEqual(['one ', ' twö', '  ']);
    await run(`CALL work ${SAME} 0 Just text ( TO A B REPLACE`);
    expect(textOf(disk, 'A B')).toEqual(['Just text']);
  });

  test('the example compresses a text into a binary file, and expands it', async () => {
    const { run, disk } = await start({ gzip: projectFile('examples/gzip.ts') });
    const lines = numbered(3000);
    store(disk, 'BIG LISTING', lines);
    await run('CALL gzip 1 ( FROM BIG LISTING TEXT TO BIG GZ BINARY');
    expect(gunzipSync(Buffer.concat(buffersOf(disk, 'BIG GZ'))).toString()).toBe(`${lines.join('\n')}\n`);
    await run('CALL gzip 2 ( FROM BIG GZ BINARY TO BIG AGAIN TEXT');
    expect(textOf(disk, 'BIG AGAIN')).toEqual(lines);
  });

  test('leaves the old file whole whenever the call fails, and says why', async () => {
    const { run, disk } = await start({ bad: plainModule(MISCHIEVOUS.task) });
    store(disk, 'A B', ['old']);
    for (const [command, cause, ready] of [
      [`work ${SAME} ( TO A B`, 'already exists', '00024'],
      [`work ${SAME} ( TO A B S REPLACE`, 'read-only', '00024'],
      [`work ${SAME} ( FROM NO FILE TO A B REPLACE`, 'not found', '00028'],
      [`work ${SAME} 0 text ( FROM A B TO A B REPLACE`, 'not both', '00024'],
      [`work ${REFUSE} 8 ( TO A B REPLACE`, 'no good', '00008'],
      [`work ${REFUSE} -32 ( TO A B REPLACE`, 'no good', '-0032'],
      [`work ${REFUSE} 100000 ( TO A B REPLACE`, 'rc 100000', '99999'],
      [`work ${LINES} 65534 ( TO A B REPLACE`, '65533', '00024'],
      [`work ${LETTERS} ${2 ** 24 + 1} ( TO A B REPLACE`, 'at most 16777216', '-1025'],
      [`bad ${DOES.throw} ( TO A B REPLACE`, "the task has failed; see the proxy's log", '-1026'],
      [`bad ${DOES.exit} ( TO A B REPLACE`, 'its thread has ended', '-1026'],
    ]) {
      const lines = await run(`CALL ${command}`);
      expect([lines.join(), lines.at(-1)]).toEqual([expect.stringContaining(cause), `Ready(${ready});`]);
      expect(textOf(disk, 'A B')).toEqual(['old']);
    }
  });

  test('that is interrupted, again and again, keeps no later call waiting', async () => {
    const { run, start: begin, disk } = await start();
    store(disk, 'A B', numbered(2000));
    for (const stage of ['sent', 'received']) {
      for (let count = 0; count < 5; count++) {
        const call = begin(`CALL work ${SAME} ( FROM A B TO C D`, (text) => text.endsWith(stage) && call.interrupt());
        expect((await call.done).at(-1)).toBe('Ready(00130);');
      }
    }
    expect(stateOf(disk, 'C D')).toBeUndefined();
    expect((await run(`CALL work ${SAME} ( FROM A B TO C D`)).at(-1)).toBe('Ready;');
  });
});

describe('a service', () => {
  test('takes FROM in its sink, and gives TO or the stack its source', async () => {
    const { run, disk } = await start();
    for (const lines of [numbered(1000), numbered(2)]) {
      store(disk, 'A B', lines);
      const wrote = `wrote ${lines.join('\n').length + 1} bytes to the sink`;
      expect(await run(`CALL own ${KEEP} ( FROM A B`)).toEqual([wrote, ...READY]);
      expect(await run(`CALL own ${GIVE} ( TO C D REPLACE`)).toEqual(READY);
      expect(textOf(disk, 'C D')).toEqual(lines);
    }
    expect(await run(`CALL own ${GIVE} ( STACK`)).toEqual(['* 2 0 0 00000000', '* line 0', '* line 1', ...READY]);
  });

  test('without streams gets a file that fits a packet, and no part of any other', async () => {
    const { run, disk } = await start();
    store(disk, 'A B', ['x'.repeat(2047)], { lrecl: 2047 });
    expect(await run(`CALL own ${SAME} ( FROM A B TO C D LRECL 4000`)).toEqual([words(0, 0), ...READY]);
    store(disk, 'A B', ['y'.repeat(2048)], { lrecl: 2048 });
    for (const [command, cause] of [
      [`${SAME} ( FROM A B TO C D REPLACE`, 'holds only 2048 bytes'],
      [`${KEEP} ( FROM A B TO C D REPLACE`, 'gives nothing for TO'],
      [`${BREAK} ( TO C D REPLACE`, 'the stream failed'],
    ]) {
      const lines = await run(`CALL own ${command}`);
      expect([lines.join(), lines.at(-1)]).toEqual([expect.stringContaining(cause), 'Ready(00024);']);
    }
    expect(textOf(disk, 'C D')).toEqual(['x'.repeat(2047)]);
  });
});

test('brackets in a text stay text, and a slip in the options runs nothing', async () => {
  const { run } = await start();
  for (const text of ['f(STACK', 'a (b)', 'gift (to my friend)', '(TO BE) OR NOT', '( binary', '( up TO the top']) {
    expect(await run(`CALL work ${SAME} 0 ${text}`)).toEqual([words(0, text.length), text, ...READY]);
  }
  for (const [options, slip] of [
    ['( FROM A', 'FROM takes one file: FROM fn ft [fm]'],
    ['( TO A B TO C D', 'TO takes one file: TO fn ft [fm]'],
    ['(from a b to c d binry', "Invalid option 'BINRY'"],
    ['( TO A B LRECL 0 )', 'Command option incomplete (missing/invalid LRECL value)'],
    ['( FROM * B', "Invalid file name '* B'"],
    ['5(FROM A', 'FROM takes one file: FROM fn ft [fm]'],
  ]) {
    expect(await run(`CALL work ${SAME} ${options}`)).toEqual([slip, 'Ready(00024);']);
  }
});
