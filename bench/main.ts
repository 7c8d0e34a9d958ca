// `npm run bench`. docs/performance.md has the method.
import { resolve } from 'node:path';
import { Argument, Command, InvalidArgumentError } from 'commander';
import { wholeNumber } from '../src/cli/options.js';
import { errorMessage } from '../src/config/errors.js';
import { Bench, type Pace } from './bench.js';
import { exitOnSignals } from './child.js';
import type { Part } from './part.js';
import { designs } from './parts/designs.js';
import { files } from './parts/files.js';
import { gateways } from './parts/gateways.js';
import { hercules } from './parts/hercules.js';
import { idle } from './parts/idle.js';
import { large } from './parts/large.js';
import { nats } from './parts/nats.js';
import { ncf } from './parts/ncf.js';
import { ncfproxy } from './parts/ncfproxy.js';
import { page } from './parts/page.js';
import { peer } from './parts/peer.js';
import { sockets } from './parts/sockets.js';
import { tasks } from './parts/tasks.js';
import { vm370 } from './parts/vm370.js';
import { vms } from './parts/vms.js';
import { projectFile, requirePrograms } from './programs.js';
import { describeMachine, readResults, type Result } from './report/results.js';
import { markdownOf } from './report/tables.js';
import { writeReport } from './report/write.js';

interface Options extends Partial<Pace> {
  readonly quick?: boolean;
  readonly peer?: string;
  readonly out?: string;
}

const PARTS = [
  hercules,
  ncfproxy,
  vm370,
  ncf,
  peer,
  files,
  sockets,
  designs,
  vms,
  gateways,
  idle,
  page,
  tasks,
  nats,
  large,
];
const QUICK: Pace = { rounds: 1, seconds: 0.2 };
const MOST_ROUNDS = 100;
const SECONDS = { least: 0.01, most: 60 } as const;

function parseSeconds(text: string): number {
  if (Number(text) >= SECONDS.least && Number(text) <= SECONDS.most) return Number(text);
  throw new InvalidArgumentError(`It must be a number from ${SECONDS.least} to ${SECONDS.most}.`);
}

function helpFor({ name, pace, summary }: Part): string {
  return `  ${name.padEnd(10)}${`${pace.rounds} x ${pace.seconds}`.padEnd(9)}${summary}`;
}

function say(part: Part, text: string): void {
  console.error(`${process.uptime().toFixed(0).padStart(4)} s  ${part.name}: ${text}`);
}

async function measure(part: Part, options: Options): Promise<Result> {
  requirePrograms(part.programs ?? []);
  const quick = options.quick ?? false;
  const pace = quick ? QUICK : part.pace;
  const { rounds = pace.rounds, seconds = pace.seconds } = options;
  const bench = new Bench({ rounds, seconds, quick, peer: options.peer, report: (text) => say(part, text) });
  const start = new Date();
  const findings = await bench.run(() => part.run(bench));
  const tookSeconds = (Date.now() - start.getTime()) / 1000;
  const circumstances = { date: start.toISOString(), machine: describeMachine(), rounds, seconds, quick, tookSeconds };
  return { key: part.name, ...circumstances, ...findings };
}

async function main(names: string[], options: Options, command: Command): Promise<void> {
  if (process.platform !== 'linux') command.error('The benchmark reads /proc, and so runs on Linux only.');
  if (names.includes(peer.name) && !options.peer) command.error('The part "peer" needs --peer "COMMAND".');
  // npm runs a script in the package's folder, and says where the user was.
  const folder = options.out ? resolve(process.env.INIT_CWD ?? '', options.out) : projectFile('bench/results');
  const results = readResults(folder);
  const isChosen = (part: Part): boolean =>
    part === peer ? Boolean(options.peer) : names.length === 0 || names.includes(part.name);
  const failures: string[] = [];
  for (const part of PARTS.filter(isChosen)) {
    try {
      const result = await measure(part, options);
      results[result.key] = result;
      console.log(markdownOf(result));
      writeReport(folder, results);
    } catch (error) {
      say(part, `FAILED: ${errorMessage(error)}`);
      failures.push(part.name);
    }
  }
  if (failures.length > 0) command.error(`No new results from: ${failures.join(', ')}. The causes are above.`);
  console.error(`The tables, the plots and the raw runs are in ${folder}`);
}

exitOnSignals();
const program = new Command('npm run bench --')
  .description('Measures the proxy against its targets.')
  .addArgument(new Argument('[parts...]', 'by default all').choices(PARTS.map(({ name }) => name)))
  .option('--rounds <n>', 'how often each run is repeated (default: as the part says)', wholeNumber(1, MOST_ROUNDS))
  .option('--seconds <s>', 'the length of a timed run (default: as the part says)', parseSeconds)
  .option('--quick', 'only show that the parts work: one short round, small sizes, hardly any warm-up')
  .option('--peer <command>', 'add the part "peer" for this outside proxy; use absolute paths')
  .option('--out <folder>', 'where the results go (default: bench/results)')
  .addHelpText('after', `\nParts, with their rounds and seconds:\n${PARTS.map(helpFor).join('\n')}`)
  .action(main);
await program.parseAsync().catch((error: unknown) => program.error(errorMessage(error)));
