import { execPath } from 'node:process';
import { beforeAll, expect, test } from 'vitest';
import { PROGRAMS } from '../../bench/hercules/contenders.js';
import { NO_SYSTEM, systemDirectory } from '../../bench/vm370/directory.js';
import { bundleBench, PATIENT, startBench, bench, expectComplete } from '../support/bench.js';
import { MAIN } from '../support/command.js';
import { temporaryFolder } from '../support/folder.js';
import { needPrograms } from '../support/programs.js';

const SHORT = ['--seconds', '0.04'];

beforeAll(bundleBench);

test('the parts on Hercules give all their figures, and a later part keeps them', PATIENT, async (context) => {
  needPrograms(context, ...PROGRAMS);
  const out = temporaryFolder();
  const first = await bench(out, 'hercules', ...SHORT, '--peer', `'${execPath}' '${MAIN}'`);
  context.skip('hyperion' in first, "whether the null peer gets Hyperion's fast poll is a matter of timing");
  expect(first.hercules.hercules).toMatch(/^3\./);
  expect([first.hercules.rows.length, first.peer.rows.length]).toEqual([14, 4]);

  const second = await bench(out, 'idle', ...SHORT);
  expect(second).toEqual({ ...first, idle: expect.anything() });
  for (const result of Object.values(second)) expectComplete(out, result);
});

test('the part ncfproxy gives a figure for each target', PATIENT, async (context) => {
  needPrograms(context, ...PROGRAMS);
  const out = temporaryFolder();
  const { ncfproxy } = await bench(out, 'ncfproxy', ...SHORT);
  context.skip(!ncfproxy, 'the part needs Hercules 3.13');
  expect(ncfproxy.rows.filter(({ target }) => target)).toHaveLength(8);
  expectComplete(out, ncfproxy);
});

test.for([
  ['vm370', 5],
  ['ncf', 8],
])('the part %s gives a figure for each target', PATIENT, async ([part, targets], context) => {
  context.skip(!systemDirectory(), NO_SYSTEM);
  const out = temporaryFolder();
  const [result] = Object.values(await bench(out, part));
  expect(result.rows.filter(({ target }) => target)).toHaveLength(targets);
  expectComplete(out, result);
});

test('without a real system, the part vm370 says that it is skipped', async () => {
  const run = startBench(temporaryFolder(), ['vm370'], { NICOF_VM370: '' });
  expect(await run.exited).toBe(0);
  expect(run.stdout).toContain(`Skipped: ${NO_SYSTEM}`);
});
