import { createRequire } from 'node:module';
import { Command } from 'commander';
import { SettingsError } from '../config/errors.js';
import { runCommand } from './run.js';
import { workerCommand } from './worker.js';

const { version } = createRequire(import.meta.url)('../../package.json') as { version: string };

export async function main(argv: readonly string[]): Promise<void> {
  const program = new Command('nicof')
    .description('The outside proxy of NICOF: files, sockets and services for VM/370 on Hercules.')
    .version(version)
    .addCommand(runCommand(), { isDefault: true })
    .addCommand(workerCommand())
    .addHelpText('after', '\nExample:\n  nicof nicofpxy tcpip    runs nicofpxy.properties and tcpip.properties');
  try {
    await program.parseAsync(argv);
  } catch (error) {
    if (!(error instanceof SettingsError)) throw error;
    process.stderr.write(`${error.message}\n`);
    process.exitCode = 1;
  }
}
