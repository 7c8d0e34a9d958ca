import { fork } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync } from 'node:fs';
import { Command } from 'commander';
import { errorMessage, SettingsError } from '../config/errors.js';
import { isSameLine, type LineAddress } from '../config/gateway-config.js';
import { askProxies } from '../operations/control/control.js';
import { pageUrl } from '../operations/listen-address.js';
import { chooseFiles } from './default-files.js';
import type { StartReport } from './keeper.js';
import type { StartOrder } from './kept-proxy.js';
import { print, printError } from './output/print.js';
import { type RunOptions, withRunArguments } from './run.js';

export const LOG_FILE = 'nicof.log';

export function startCommand(): Command {
  return withRunArguments(new Command('start'))
    .description(`run in the background, and log to ${LOG_FILE}`)
    .action(start);
}

async function start(given: string[], options: RunOptions): Promise<void> {
  const chosen = chooseFiles(given);
  await refuseSecondStart(chosen.files);
  await startKeeper({ ...chosen, options }, openLog());
}

/** Resolves once the proxy runs. It closes `log`. */
export async function startKeeper(order: StartOrder, log: number): Promise<void> {
  const { options } = order;
  const child = fork(new URL('./keeper.js', import.meta.url), {
    detached: true,
    stdio: ['ignore', log, log, 'ipc'],
  });
  closeSync(log);
  child.send(order);
  const { started, refusal } = await Promise.race([
    once(child, 'message').then(([message]) => message as StartReport),
    once(child, 'close').then((): StartReport => ({})),
  ]);
  if (child.connected) child.disconnect();
  if (!started) throw new SettingsError(refusal ?? `the proxy has ended at once; see ${LOG_FILE}`);
  child.unref();
  printError(...started.problems);
  print(`nicof runs with process id ${started.status.pid}, and logs to ${LOG_FILE}`);
  if (options.web) print(`the status page is at ${pageUrl(options.web)}`);
}

export async function linesOf(files: readonly string[]): Promise<LineAddress[]> {
  const { planProxy } = await import('../proxy/plan/plan.js');
  return planProxy(files).gateways.map(({ config }) => config);
}

async function refuseSecondStart(files: readonly string[]): Promise<void> {
  const wanted = await linesOf(files);
  for (const { pid, result } of await askProxies('status')) {
    const same = result.gateways.find((running) => wanted.some((line) => isSameLine(line, running)));
    if (!same) continue;
    const state = same.reason ? ` (waiting: ${same.reason})` : '';
    throw new SettingsError(`gateway ${same.vm} already runs, with process id ${pid}${state}; "nicof stop" ends it`);
  }
}

export function openLog(): number {
  try {
    // Appending lets the file be rotated by copying and truncating.
    return openSync(LOG_FILE, 'a', 0o640);
  } catch (error) {
    throw new SettingsError(`${LOG_FILE} cannot be written: ${errorMessage(error)}`);
  }
}
