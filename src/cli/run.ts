import { Command, Option } from 'commander';
import { PLACEMENTS } from '../config/gateway-config.js';
import { LOGGING_FILE } from '../config/log-level.js';
import { type ProxyOptions, startProxy } from '../proxy/proxy.js';
import { openLogOutput } from './log-output.js';
import { logLevelOption, MOST_THREADS, wholeNumber, workersOption } from './options.js';
import { stopOnSignal } from './signals.js';

export function runCommand(): Command {
  const placement = new Option('--placement <where>', 'where the built-in services run (default: as each file says)');
  return new Command('run')
    .description('run one gateway for each file (the default command)')
    .argument('[files...]', '.properties files, with or without the suffix (default: default.properties)')
    .option(
      '--threads <n>',
      'threads that hold gateways (default: one for each, up to the number of cores)',
      wholeNumber(1, MOST_THREADS),
    )
    .addOption(workersOption())
    .addOption(placement.choices(PLACEMENTS))
    .addOption(logLevelOption(`as ${LOGGING_FILE} says, or info`))
    .action(run);
}

async function run(gateways: string[], options: Omit<ProxyOptions, 'gateways'>): Promise<void> {
  const proxy = startProxy({ ...options, gateways, logDestination: await openLogOutput(1) });
  stopOnSignal(() => proxy.stop());
  await proxy.ready;
}
