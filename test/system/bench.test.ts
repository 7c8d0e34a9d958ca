import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { bundleBench, PATIENT, AS_NPM_RUNS_IT, startBench, bench, expectComplete } from '../support/bench.js';
import { newFolder, temporaryFolder } from '../support/folder.js';
import { needPrograms } from '../support/programs.js';

beforeAll(bundleBench);

const PARTS = [
  { part: 'files', targets: 4 },
  { part: 'sockets', targets: 2 },
  { part: 'designs', targets: 1 },
  { part: 'vms', targets: 2 },
  { part: 'gateways', targets: 2 },
  { part: 'page', targets: 1, program: 'chromium' },
  { part: 'tasks', targets: 2 },
  { part: 'nats', targets: 2, program: 'nats-server' },
  { part: 'large', targets: 2 },
];

async function measure(out, parts) {
  return { out, results: await bench(out, ...parts.map(({ part }) => part), '--seconds', '0.02') };
}

/** One process measures all parts that need no other program. */
const SELF_CONTAINED = PARTS.filter(({ program }) => !program);
let sharedFolder;
let sharedRun;
beforeAll(() => {
  sharedFolder = newFolder();
  return () => rmSync(sharedFolder, { recursive: true });
});

test.for(PARTS)(
  'the part $part gives a figure for each target',
  PATIENT,
  async ({ part, targets, program }, context) => {
    if (program) needPrograms(context, program);
    const { out, results } = await (program
      ? measure(temporaryFolder(), [{ part }])
      : (sharedRun ??= measure(sharedFolder, SELF_CONTAINED)));
    expect(results[part].rows.filter(({ target }) => target)).toHaveLength(targets);
    expectComplete(out, results[part]);
  },
);

test('a part whose programs are missing says what to install', PATIENT, async () => {
  const run = startBench(temporaryFolder(), ['hercules'], { PATH: temporaryFolder() }, AS_NPM_RUNS_IT);
  expect(await run.exited).toBe(1);
  expect(run.stderr).toContain('apt-get install hercules binutils-s390x-linux-gnu gcc');
});

test('Ctrl-C leaves no program and no folder behind', async () => {
  const temporary = temporaryFolder();
  const run = startBench(temporaryFolder(), ['idle', '--seconds', '30'], { TMPDIR: temporary });
  const scratch = () => readdirSync(temporary).filter((name) => name.startsWith('nicof-bench-'));
  await expect.poll(() => run.stderr).toContain('round 1');
  const { pid } = run.child;
  const children = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').match(/\d+/g);
  expect([children.length, scratch().length]).toEqual([1, 1]);

  run.child.kill('SIGINT');
  expect(await run.exited).toBe(130);
  expect(scratch()).toEqual([]);
  // A process that has ended, but is not reaped yet, has no program any more.
  await expect.poll(() => existsSync(`/proc/${children[0]}/exe`)).toBe(false);
});
