import { writeFileSync } from 'node:fs';
import { EOL } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { CmsError, Minidisk, toEbcdic } from '../../../dist/inside.js';
import { openConsole } from '../../support/console.js';
import { bytesOf, named, store, textOf } from '../../support/disks.js';
import { EMPTY_LINE, saidByCms } from '../../support/edition.js';
import { PROGRAMS, READY, startFilePrograms as start } from '../../support/file-programs.js';
import { plainModule } from '../../support/modules.js';
import { shareRig } from '../../support/rig.js';

/** In place of NHFS and HACC: a host disk on which a read fails in mid-line, and a write finds no room. */
const WORN_DISK = `import { Writable } from 'node:stream';
  import { defineService } from 'nicof';
  const failure = (code) => Object.assign(new Error(code), { code });
  function* source() { yield 'half a li'; throw failure('EIO'); }
  const sink = () => new Writable({ write: (piece, encoding, done) => done(failure('ENOSPC')) });
  export default defineService(() => ({ request: ({ command }) => (command % 2 ? { sink: sink() } : { source: source() }) }));`;

describe.for(PROGRAMS)('$name', ({ name, get, put }) => {
  const formats = fc.record({
    recfm: fc.constantFrom('F', 'V'),
    lrecl: fc.oneof(fc.constant(80), fc.integer({ min: 1, max: 255 })),
  });

  test('any text makes the right records wherever a block ends, and goes back as lines', async () => {
    const { run, disk, home, hostFile } = await start();
    const printable = Array.from({ length: 256 }, (_, code) => String.fromCharCode(code))
      .join('')
      .replace(/\p{Cc}/gu, '');
    const shapes = fc.array(fc.tuple(fc.nat(3), fc.oneof(fc.constant(0), fc.nat(300)), fc.nat(190)), { maxLength: 12 });
    const ends = fc.constantFrom('\n', '\r\n');
    const property = fc.asyncProperty(
      formats,
      shapes,
      ends,
      fc.boolean(),
      fc.nat(3),
      async (format, shape, end, lastEnd, shift) => {
        const { recfm, lrecl } = format;
        // The first line holds every character and ends around the end of a block. Others often fill their records.
        const lines = [[0, 2045 + shift, 0], ...shape].map(([full, rest, from]) =>
          printable.repeat(12).slice(from, from + full * lrecl + rest),
        );
        const ended = lastEnd || lines.at(-1) === '';
        writeFileSync(join(home, 'a.b'), lines.join(end) + (ended ? end : ''), 'latin1');
        const pieces = lines.flatMap((line) => line.match(new RegExp(`.{1,${lrecl}}`, 'g')) ?? [' ']);
        const records = pieces.map((piece) => [...toEbcdic(recfm === 'F' ? piece.padEnd(lrecl) : piece)]);

        expect(await run(`${name} GET ${get} (REPLACE RECFM ${recfm} LRECL ${lrecl}`)).toEqual(READY);
        expect(JSON.stringify(bytesOf(disk, 'A B'))).toBe(JSON.stringify(records));
        expect(await run(`${name} PUT ${put} (REPLACE`)).toEqual(READY);
        expect(hostFile('a.b')).toBe(pieces.map((piece) => (piece.replace(/ +$/, '') || ' ') + EOL).join(''));
      },
    );
    await fc.assert(property, { numRuns: 60 });
  });

  test('C7, C8: any bytes come back as they were, and format F pads the last record with zeros', async () => {
    const { run, home, hostFile } = await start();
    const contents = fc.uint8Array({ minLength: 1, maxLength: 5000, size: 'max' });
    const property = fc.asyncProperty(formats, contents, async ({ recfm, lrecl }, bytes) => {
      const content = `${Buffer.from(bytes).toString('latin1')}@@`;
      writeFileSync(join(home, 'a.b'), content, 'latin1');
      expect(await run(`${name} GETBIN ${get} (REPLACE RECFM ${recfm} LRECL ${lrecl}`)).toEqual(READY);
      expect(await run(`${name} PUTBIN ${put} (REPLACE`)).toEqual(READY);
      expect(hostFile('a.b')).toBe(
        recfm === 'V' ? content : content.padEnd(Math.ceil(content.length / lrecl) * lrecl, '\0'),
      );
    });
    await fc.assert(property, { numRuns: 25, examples: [[{ recfm: 'F', lrecl: 80 }, Uint8Array.of(1)]] });
  });

  test('C9: an empty host file makes one filler record', async () => {
    const { run, disk } = await start({ 'a.b': '' });
    await run(`${name} GET ${get}`);
    expect(bytesOf(disk, 'A B')).toEqual([[0x40]]);
    await run(`${name} GETBIN ${get} (REPLACE RECFM F LRECL 3`);
    expect(bytesOf(disk, 'A B')).toEqual([[0, 0, 0]]);
  });

  test('a file is overwritten only with REPLACE, and APPEND adds in the format of the file', async () => {
    const { run, disk, hostFile } = await start({ 'a.b': 'host\n' });
    store(disk, 'A B', ['cms']);
    expect(await run(`${name} GET ${get}`)).toEqual(['** CMS file already exists, transfer aborted', 'Ready(00024);']);
    expect(await run(`${name} PUT ${put}`)).toEqual([
      '** error accessing host file',
      '** reason: file already exists',
      'Ready(00024);',
    ]);
    expect(await run(`${name} get ${get} (append replace`)).toEqual(READY);
    expect(await run(`${name} GET ${get} ( APPEND REPLACE RECFM F`)).toEqual([
      'Error writing CMS file (RC = 16): file transfer canceled',
      "** reason: 'A B' has format V 4",
      'Ready(00024);',
    ]);
    expect([textOf(disk, 'A B'), hostFile('a.b')]).toEqual([['cms', 'host'], 'host\n']);
  });

  test('C9: a disk that is full or read-only keeps the old file', async () => {
    const { run, shell } = await start({ 'a.b': 'x'.repeat(5000) });
    const disk = new Minidisk({ blocks: 3 });
    shell.vm.access('A', disk);
    store(disk, 'A B', ['old']);
    expect(await run(`${name} GET ${get} (REPLACE`)).toEqual([
      ...saidByCms("DMSBWR107S DISK 'A' IS FULL."),
      'CMS disk is full, file transfer canceled',
      'Ready(00024);',
    ]);
    disk.readOnly = true;
    expect(await run(`${name} GET ${get} (REPLACE`)).toEqual([
      'CMS disk is read-only, file transfer canceled',
      'Ready(00024);',
    ]);
    expect(textOf(disk, 'A B')).toEqual(['old']);
  });

  test('Ctrl-C in mid-transfer keeps the old file on either side', async () => {
    const content = 'host\n'.repeat(2000);
    const console = await start({ 'a.b': content });
    store(console.disk, 'A B', Array(2000).fill('x'.repeat(80)));
    for (const command of [`GET ${get}`, `PUT ${put}`]) {
      expect(await console.interruptMidway(`${name} ${command} (REPLACE`)).toEqual(['** interrupted', 'Ready(00130);']);
    }
    expect(await console.run(`${name} LIST`)).toContain('Ready;');
    expect([console.disk.state(named('A B')).lrecl, console.hostFile('a.b')]).toEqual([80, content]);
  });

  test('C10: a CMS read error ends PUT and PUTBIN with its code, and keeps the host file', async () => {
    const { run, disk, hostFile } = await start({ 'a.b': 'host' });
    store(disk, 'A B', ['cms', 'lost']);
    disk.read = function* () {
      yield toEbcdic('cms');
      throw new CmsError(3, 'worn out');
    };
    const message = "Error accessing file 'A       B       A1' (RC = 3): file transfer canceled";
    for (const word of ['PUT', 'PUTBIN'])
      expect(await run(`${name} ${word} ${put} (REPLACE`)).toEqual([
        ...saidByCms('DMSDIO913T DISK ERROR: worn out'),
        message,
        'Ready(00003);',
      ]);
    expect(hostFile('a.b')).toBe('host');
  });

  test('C5, C6, C9: a host disk that fails or is full ends every transfer with 24, and the old file stays', async () => {
    const service = name === 'NHFS' ? 'hostfilesvc' : 'rawhostfilesvc';
    const { standIn } = await shareRig({ 'service.0': `${service} : ${plainModule(WORN_DISK)}` });
    const { run, disk } = openConsole(standIn);
    for (const count of [1, 100]) {
      store(disk, 'A B', Array(count).fill('x'.repeat(80)));
      for (const word of ['PUT', 'PUTBIN']) {
        expect(await run(`${name} ${word} ${put}`)).toEqual([
          expect.stringContaining('** error writing to host file'),
          '** reason: the medium on the outside is full',
          'Ready(00024);',
        ]);
      }
    }
    store(disk, 'A B', ['old']);
    for (const command of [`GET ${get} (REPLACE`, `GETBIN ${get} (REPLACE`, `TYPE ${get}`]) {
      // Before these, TYPE may have shown the half line.
      expect((await run(`${name} ${command}`)).slice(-3)).toEqual([
        'Error reading from host file, nerror = -1026',
        '** reason: exception thrown by level-1 service',
        'Ready(00024);',
      ]);
    }
    expect([disk.list().length, textOf(disk, 'A B')]).toEqual([1, ['old']]);
  });
});

test('NHFS makes, lists and uses directories', async () => {
  const { run, disk, hostFile } = await start();
  store(disk, 'A B', ['one   ', '    ', [0xc1, 0, 0xc2], 'x'.repeat(81)]);
  for (const command of ['MKDIR SUB', 'MKDIR DEEPDEEP SUB', 'PUT A B SUB DEEPDEEPER']) {
    expect(await run(`NHFS ${command}`)).toEqual(READY);
  }
  expect(hostFile('sub/deepdeep/a.b')).toBe(['one', ' ', 'A', 'x'.repeat(81), ''].join(EOL));
  expect(await run('NHFS LIST ( UNREAD')).toEqual([' sub      <directory>', 'Ready;']);
  expect((await run('NHFS LIST SUB DEEPDEEP'))[0]).toMatch(/^ a {8}b {14}9\d \d{4}-\d\d-\d\d \d\d:\d\d:\d\d$/);
  expect(await run('NHFS TYPE A B SUB DEEPDEEP')).toEqual(['one', ' ', 'A', 'x'.repeat(80), 'x', 'Ready;']);
});

test('C11: NHFS takes ten directories and refuses eleven', async () => {
  const { run } = await start({ [`${'d/'.repeat(10)}a.b`]: 'ten deep' });
  expect(await run(`NHFS TYPE A B ${'D '.repeat(10)}`)).toEqual(['ten deep', 'Ready;']);
  const refusal = ['** error accessing host file', '** reason: a path has at most 10 directories', 'Ready(00024);'];
  expect(await run(`NHFS TYPE A B ${'D '.repeat(11)}`)).toEqual(refusal);
});

test('HACC keeps its directory and the case of host names, and takes a file mode', async () => {
  const { run, shell, home, hostFile } = await start({ 'Sub/Report(1).txt': 'text\n', 'Sub/other.dat': '' });
  shell.vm.access('B', new Minidisk());
  expect(await run('HACC CD Sub')).toEqual(READY);
  expect(await run('HACC PWD')).toEqual(['Current working directory:', ` ${join(home, 'Sub')}`, EMPTY_LINE, 'Ready;']);
  expect(await run('HACC LIST *.txt')).toEqual([expect.stringMatching(/ 5 Report\(1\)\.txt$/), 'Ready;']);
  expect(await run('HACC GET Report(1).txt longreport txt b')).toEqual(READY);
  expect(textOf(shell.vm.disk('B'), 'LONGREPO TXT')).toEqual(['text']);
  expect(await run('HACC PUT longreport txt * Copy.txt ignored')).toEqual(READY);
  expect(hostFile('Sub/Copy.txt')).toBe(`text${EOL}`);
});

test('as in CMS, the options need no blank before their parenthesis', async () => {
  const { run, shell, hostFile } = await start({ 'in(1).txt': 'text\n', 'out.txt': 'old' });
  expect(await run('HACC GET in(1).txt MY FILE A(recfm F lrecl 6')).toEqual(READY);
  expect(await run('HACC GET in(1).txt MY FILE( REPLACE APPEND RECFM F LRECL 6')).toEqual(READY);
  expect(textOf(shell.vm.disk('A'), 'MY FILE')).toEqual(['text  ', 'text  ']);
  expect(await run('HACC PUT MY FILE out.txt(REPLACE')).toEqual(READY);
  expect(hostFile('out.txt')).toBe(`text${EOL}text${EOL}`);
});

test('C10: HACC CD fails with a return code', async () => {
  const { run } = await start();
  const lines = [
    '** unable to change to directory: nosuch',
    '** reason: change working directory failed',
    'Ready(00012);',
  ];
  expect(await run('HACC CD nosuch')).toEqual(lines);
});

test('each wrong command has its message and return code', async () => {
  const { run, disk } = await start({ 'a.b': 'host', 'sub/': '' });
  const cases = [
    ['NHFS LIS', 4, "** unknown subcommand 'LIS', aborting"],
    ['NHFS GET A', 4, '** missing arguments <fn ft> for subcommand get'],
    ['NHFS MKDIR', 4, '** missing arguments <dirname> for subcommand mkdir'],
    ['NHFS GET A B ( REPLACE )', 4, "Invalid option ')'"],
    ['NHFS GET A B ( RECFM U', 4, 'Command option incomplete (missing/invalid RECFM value)'],
    ['NHFS GET A B ( LRECL 65536', 4, 'Command option incomplete (missing/invalid LRECL value)'],
    ['NHFS GET A B ( LRECL', 4, 'Command option incomplete (missing/invalid LRECL value)'],
    ['NHFS PUT NO SUCH', 28, "CMS file 'NO      SUCH    A1' not found: file transfer canceled"],
    ['NHFS GET NO SUCH', 24, '** unable to access host file, aborting', '** reason: file not found'],
    ['NHFS TYPE A/B TXT', 24, '** error accessing host file', '** reason: invalid character in name token'],
    ['NHFS LIST NOSUCH', 24, '** error listing host directory', '** reason: specified directory path not present'],
    ['NHFS MKDIR SUB', 12, '** error creating host directory', '** reason: directory already exists'],
    ['HACC CD', 4, '** missing <directory>-argument for subcommand CD'],
    ['HACC TYPE', 4, '** missing argument <hostfilename> for subcommand TYPE'],
    ['HACC PUT A B', 4, '** missing arguments for subcommand PUT'],
    ['HACC GETBIN a.b A B A X', 4, '** too many arguments for subcommandn GETBIN'],
    ['HACC GET a.b A* B', 20, "Invalid file name 'A*      B       A1': file transfer canceled"],
    ['HACC GET a.b A B *', 20, "Invalid file name 'A       B       * ': file transfer canceled"],
    ['HACC GET a.b A B Z', 36, "Error accessing file 'A       B       Z1' (RC = 36): file transfer canceled"],
    ['HACC TYPE sub', 24, '** error accessing host file', '** reason: the name specified is an existing directory'],
  ];
  for (const [command, rc, ...lines] of cases) {
    expect(await run(command), command).toEqual([...lines, `Ready(${String(rc).padStart(5, '0')});`]);
  }
  expect(disk.list()).toEqual([]);
  expect(await run('NHFS')).toEqual(expect.arrayContaining(['Usage:', 'Ready;']));
});
