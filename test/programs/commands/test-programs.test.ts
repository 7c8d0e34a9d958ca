import { expect, test } from 'vitest';
import { markEcho } from '../../../dist/wire/packets/echo.js';
import { openConsole } from '../../support/console.js';
import { shareRig, startRig, startStandIn } from '../../support/rig.js';

const LEVEL1 = { 'service.0': 'testbulks : testbulks', 'service.1': 'echo : echo', 'service.2': 'devnull : devnull' };

test('TSTBULKS counts as the CMS program does', async () => {
  const { run } = openConsole((await shareRig(LEVEL1)).standIn);
  const lines = await run('TSTBULKS');
  expect(lines.filter((line) => /^(\.\.|\*\*|Ready)/.test(line))).toEqual([
    '** now at EOF',
    '.. EOF confirmed',
    '.. correct number of lines received',
    '.. expected number of records(33) received',
    expect.stringMatching(/^\.\. wrong number of lines written: expected: 143, written: 1(90|86)$/), // LF or CR LF
    '.. wrong number of records written: expected: 143, written: 187',
    'Ready;',
  ]);
});

test('NCFBSTST resolves three services and prints 129 lines', async () => {
  const { run } = openConsole((await shareRig(LEVEL1)).standIn);
  const lines = await run('NCFBSTST');
  expect(lines.slice(0, 3).map((line) => /'(\w+)'\) -> rc = 0, /.exec(line)[1])).toEqual([
    'DevNull',
    'Echo',
    'TestBulks',
  ]);
  expect(lines.slice(4 + 128)).toEqual(['[128]: Line 1: .....|', '** now at EOF', '.. EOF confirmed', 'Ready;']);
});

test('both fail with 4 where the test services are missing', async () => {
  const { run } = openConsole((await shareRig({})).standIn);
  for (const command of ['TSTBULKS', 'NCFBSTST']) {
    expect((await run(command)).slice(-2)).toEqual(['** reason: invalid level-1 service', 'Ready(00004);']);
  }
});

test('the load test runs from one machine or three, through ECHOPXY or another proxy VM', async () => {
  const { standIn } = await startRig({ ECHOPXY: { level0handler: 'echo' }, OTHER: { level0handler: 'echo' } });
  const { run } = openConsole(standIn);
  expect(await run('NICOFTST 3 Z')).toEqual(['** sent 3 packets with size = 2048', 'Ready;']);
  const lines = await run('RUN-CLNT 20 other');
  expect(lines.slice(0, 3).sort()).toEqual([1, 2, 3].map((n) => `CLIENT0${n}: ** sent 20 packets with size = 2048`));
  expect(lines.slice(3)).toEqual([expect.stringMatching(/^\d+ round trips a second, .* 0 bad replies$/), 'Ready;']);
  expect([standIn.statistics('ECHOPXY').requests, standIn.statistics('OTHER').requests]).toEqual([3, 60]);
});

test('the load test prints wrong replies and SMSGs', async () => {
  const standIn = await startStandIn({ proxies: [] });
  const echo = standIn.logon('ECHOPXY');
  echo.authorize({
    message(message) {
      if (message.word1 === 1) echo.smsg('CMSUSER', 'HELLO');
      message.reply({ ...message, ...[{}, { word1: 9 }, { data: new Uint8Array(5) }][message.word1 - 1] });
    },
  });
  const { run } = openConsole(standIn);
  expect(await run('NICOFTST 3 Z')).toEqual([
    "SMSG from: 'ECHOPXY ':",
    'HELLO',
    "!! req[1] :: response[0] != 'A' (0xe9 = 'Z')",
    '##### response: userWord1 != reqCount (9 != 2)',
    ' !! diff: req[3] :: requestLength = 2048 => responseLength = 5',
    '** sent 3 packets with size = 2048',
    'Ready;',
  ]);
  expect((await run('RUN-CLNT 1')).slice(-2)).toEqual([expect.stringMatching(/ 3 bad replies$/), 'Ready(00008);']);
});

test('the load test fails with 4 for a wrong count, or without its proxy VM', async () => {
  const { run } = openConsole(await startStandIn({ proxies: [] }));
  for (const command of ['NICOFTST 0', 'RUN-CLNT', 'RUN-CLNT many']) {
    expect(await run(command)).toEqual([expect.stringMatching(/^usage: /), 'Ready(00004);']);
  }
  for (const command of ['NICOFTST', 'RUN-CLNT 1']) {
    expect((await run(command)).join('\n')).toMatch(/VMCF\(5\)[^]*sent 0 packets[^]*Ready\(00004\);$/);
  }
});

test('RUN-CLNT wakes a gateway that holds its replies back, and says so', async () => {
  const standIn = await startStandIn({ proxies: [] });
  const held = [];
  standIn.logon('ECHOPXY').authorize({
    message(message) {
      held.push(message);
      if (message.data.length > 0) return;
      for (const one of held.splice(0)) one.reply({ ...one, data: markEcho(one.data) });
    },
  });
  expect((await openConsole(standIn).run('RUN-CLNT 2')).slice(3)).toEqual([
    '** the gateway fell silent, and got 2 empty packets to wake it',
    expect.stringMatching(/ 0 bad replies$/),
    'Ready;',
  ]);
});
