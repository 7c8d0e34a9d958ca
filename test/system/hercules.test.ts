import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execPath } from 'node:process';
import { expect, test } from 'vitest';
import { HERCULES_PROGRAMS, runOnHercules } from '../../bench/hercules/run.js';
import { ECHO_MARK, ECHO_MARKS } from '../../src/wire/packets/echo.js';
import { MAIN } from '../support/command.js';
import { temporaryFolder } from '../support/folder.js';
import { needPrograms } from '../support/programs.js';

const PACE = { warmUpSeconds: 0.2, seconds: 0.5, stallSeconds: 10 };

/** Only its first reply is wrong. */
const WRONG_ECHO = `
  import { defineHandler } from '${new URL('../../dist/index.js', import.meta.url)}';
  let replies = 0;
  export default defineHandler(() => ({
    request({ data }) {
      for (const at of [${ECHO_MARKS}]) data[at] = ${ECHO_MARK};
      if (replies++ === 0) data[1500] ^= 1;
      return { data };
    },
  }));`;

test.for([
  { placement: 'beside', encoding: 'binary', clients: 1, think: 0 },
  { placement: 'beside', encoding: '7of8', clients: 127, think: 700 },
  { placement: 'pool', encoding: 'binary', clients: 3, think: 700 },
  { placement: 'pool', encoding: '7of8', clients: 32, think: 0 },
])(
  'Hercules gets every reply right: $placement, $encoding, $clients clients that think for $think µs',
  async ({ placement, ...options }, context) => {
    needPrograms(context, ...HERCULES_PROGRAMS);
    const peer = { command: [execPath, MAIN, '--placement', placement] };
    const result = await runOnHercules({ ...options, ...PACE, peer, trap: true });
    expect(result).toMatchObject({ hung: false, faults: 0, encoding: options.encoding });
    expect(result.roundTrips).toBeGreaterThan(0);
  },
);

test.for([
  { placement: 'beside', encoding: 'binary', clients: 1, think: 0, line: 'fast' },
  { placement: 'pool', encoding: 'binary', clients: 127, think: 700, line: 'fast' },
  { placement: 'beside', encoding: '7of8', clients: 3, think: 0, line: 'old' },
])(
  'NCFPROXY on Hercules gets every reply right: $placement, $encoding, $clients clients, the $line line',
  async ({ placement, line, ...options }, context) => {
    needPrograms(context, ...HERCULES_PROGRAMS);
    const peer = { command: [execPath, MAIN, '--placement', placement] };
    const result = await runOnHercules({ ...options, ...PACE, inside: 'ncfproxy', peer, trap: true });
    expect(result).toMatchObject({ hung: false, faults: 0, encoding: options.encoding, line });
    expect(result.roundTrips).toBeGreaterThan(0);
  },
);

test.for(['ioproxy', 'ncfproxy'])('the clients of the guest %s notice a wrong byte', async (inside, context) => {
  needPrograms(context, ...HERCULES_PROGRAMS);
  const handler = join(temporaryFolder(), 'wrong.mjs');
  writeFileSync(handler, WRONG_ECHO);
  const peer = { command: [execPath, MAIN] };
  const settings = [`level0handler = ${handler}`];
  const result = await runOnHercules({ inside, peer, settings, warmUpSeconds: 0.1, seconds: 0.1, stallSeconds: 10 });
  expect(result.hung).toBe(false);
  expect(result.faults).toBe(1);
});
