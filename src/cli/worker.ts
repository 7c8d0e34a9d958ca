import { availableParallelism } from 'node:os';
import { Command, Option } from 'commander';
import { SettingsError } from '../config/errors.js';
import type { LogLevel } from '../config/log-level.js';
import { isReadable, NATS_FILES, NATS_URL_FORM, type NatsFiles, parseNatsUrl } from '../tasks/nats/options.js';
import { logLevelOption, nameAndModule, workersOption } from './options.js';
import { stopOnSignal } from './signals.js';

interface Options extends NatsFiles {
  readonly nats: string;
  readonly workers?: number;
  readonly logLevel?: LogLevel;
}

export function workerCommand(): Command {
  return new Command('worker')
    .description("run the tasks that proxies send through NATS, on this machine's cores")
    .argument('<name=module...>', 'a service name and the module of its task', nameAndModule)
    .addOption(new Option('--nats <url>', NATS_URL_FORM).env('NATS_URL').makeOptionMandatory())
    .option('--creds <file>', 'a NATS credentials file')
    .option('--ca <file>', "the certificate that signed the server's")
    .option('--cert <file>', "this client's certificate")
    .option('--key <file>', "this client's private key")
    .addOption(workersOption())
    .addOption(logLevelOption('info'))
    .action(work);
}

async function work(tasks: Map<string, string>, options: Options): Promise<void> {
  const { nats, workers = availableParallelism(), logLevel = 'info', ...files } = options;
  // Commander's own message would show the value, with its password.
  const address = parseNatsUrl(nats);
  if (!address) throw new SettingsError(`--nats is not of the form ${NATS_URL_FORM}`);
  for (const kind of NATS_FILES) {
    if (files[kind] && !isReadable(files[kind])) throw new SettingsError(`--${kind}: ${files[kind]} cannot be read`);
  }
  const { createLogger } = await import('../proxy/thread/logger.js');
  const { takeOverOutput } = await import('./output/log-output.js');
  const output = await takeOverOutput();
  const log = createLogger(logLevel, (line) => void output.write(line));
  const { startWorker } = await import('../operations/startup/start-worker.js');
  const worker = await startWorker({ nats: { ...address, ...files }, tasks, workers, log });
  log.info(`offering ${[...tasks.keys()].join(', ')} on ${workers} threads`);
  stopOnSignal(() => worker.stop());
}
