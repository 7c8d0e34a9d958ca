import { Command, Option } from 'commander';
import { errorMessage, SettingsError } from '../config/errors.js';
import { PLACEMENTS } from '../config/gateway-config.js';
import { LOGGING_FILE } from '../config/log-level.js';
import { type Controls, type ReloadOutcome, serveControls } from '../operations/control/control.js';
import type { ProxyStatus } from '../operations/status/status.js';
import type { ProxyOptions } from '../operations/startup/start-proxy.js';
import { type ChosenFiles, chooseAgain, chooseFiles, filesArgument } from './default-files.js';
import { listenAddress, logLevelOption, MOST_THREADS, webOption, wholeNumber, workersOption } from './options.js';
import { stopOnSignal } from './signals.js';

export type RunOptions = Omit<ProxyOptions, 'gateways' | 'logDestination'>;

/** The arguments that `run` and `start` share. */
export function withRunArguments(command: Command): Command {
  const placement = new Option('--placement <where>', 'where the built-in services run (default: as each file says)');
  return command
    .addArgument(filesArgument())
    .option(
      '--threads <n>',
      'threads that hold gateways (default: one for each, up to the number of cores)',
      wholeNumber(1, MOST_THREADS),
    )
    .addOption(workersOption())
    .addOption(placement.choices(PLACEMENTS))
    .addOption(logLevelOption(`as ${LOGGING_FILE} says, or info`))
    .option('--metrics <[address:]port>', 'serve /metrics and /healthz, by default on 127.0.0.1', listenAddress)
    .addOption(webOption())
    .option('--trace <file>', 'record the lines, for "nicof trace"');
}

export function runCommand(): Command {
  return withRunArguments(new Command('run'))
    .description('run one gateway for each file (the default command)')
    .action(
      async (files: string[], options: RunOptions) => void (await (await launch(chooseFiles(files), options)).ready),
    );
}

export interface LaunchedProxy extends Controls {
  /** Settles once the proxy runs, with the problems of its start. */
  readonly ready: Promise<string[]>;
}

/** What a proxy has that runs under a keeper. */
interface Kept {
  readonly order: object;
  /** Is told of each reload that has succeeded, before whoever has asked for it. */
  readonly onReload: (chosen: ChosenFiles, status: ProxyStatus) => void;
  /** Is told when the proxy begins to stop, whoever has asked for that. */
  readonly onStop: () => void;
}

/** Makes this process a proxy. */
export async function launch(chosen: ChosenFiles, options: RunOptions, kept?: Kept): Promise<LaunchedProxy> {
  const { startProxy } = await import('../operations/startup/start-proxy.js');
  const { createLogger } = await import('../proxy/thread/logger.js');
  const { takeOverOutput } = await import('./output/log-output.js');
  const logDestination = await takeOverOutput();
  const proxy = startProxy({ ...options, gateways: chosen.files, logDestination });
  const stop = stopOnSignal(() => {
    kept?.onStop();
    return proxy.stop();
  });
  async function reload(given: readonly string[]): Promise<ReloadOutcome> {
    const next = chooseAgain(chosen, given);
    try {
      const report = await proxy.reload(next.files);
      chosen = next;
      if (kept) kept.onReload(chosen, await proxy.status());
      return report;
    } catch (error) {
      if (error instanceof SettingsError) return { refusal: error.message };
      throw error;
    }
  }
  const controls: Controls = {
    status: () => proxy.status(),
    reset: (vm) => proxy.reset(vm),
    reload,
    startOrder: () => Promise.resolve(kept && { ...kept.order, ...chosen }),
    stop,
  };
  const problems: string[] = [];
  try {
    process.once('exit', await serveControls(controls));
  } catch (error) {
    problems.push(`status, reset and stop will not find this proxy: ${errorMessage(error)}`);
    createLogger('warn', (line) => void logDestination.write(line)).warn(problems[0]);
  }
  return { ...controls, ready: proxy.ready.then((own) => [...own.map(({ message }) => message), ...problems]) };
}
