import { execPath } from 'node:process';
import { expect, test } from 'vitest';
import { HERCULES_PROGRAMS, runOnHercules } from '../../bench/hercules/run.js';
import { MAIN } from '../support/command.js';
import { needPrograms } from '../support/programs.js';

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
    const result = await runOnHercules({ ...options, peer, trap: true, warmUpSeconds: 0.2, stallSeconds: 10 });
    expect(result).toMatchObject({ hung: false, faults: 0, encoding: options.encoding });
    expect(result.roundTrips).toBeGreaterThan(0);
  },
);
