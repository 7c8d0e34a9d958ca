import { Command } from 'commander';
import { SettingsError } from '../config/errors.js';
import { isSameLine } from '../config/gateway-config.js';
import { askProxies } from '../operations/control/control.js';
import { chooseAgain } from './default-files.js';
import type { StartOrder } from './kept-proxy.js';
import { print } from './output/print.js';
import { askRunning } from './running.js';
import { linesOf, openLog, startKeeper } from './start.js';

export function restartCommand(): Command {
  return new Command('restart')
    .description(
      'stop the proxy that "start" has left, and start it with the same arguments, unless its files are wrong',
    )
    .action(restart);
}

/** All that can be known to fail is tried while the old proxies still run. */
async function restart(): Promise<void> {
  const orders = await runningOrders();
  const { errorsOf } = await import('./run-check.js');
  const errors = [];
  for (const { files } of orders) errors.push(...(await errorsOf(files)));
  if (errors.length === 0) errors.push(...(await clashes(orders)));
  if (errors.length > 0) throw new SettingsError([...errors, 'nothing was stopped'].join('\n'));
  const starts = orders.map((order) => ({ order, log: openLog() }));

  for (const { pid } of await askProxies('stop')) print(`stopped the proxy with process id ${pid}`);
  const outcomes = await Promise.allSettled(starts.map(({ order, log }) => startKeeper(order, log)));
  for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
}

/** All that run are stopped, so only the new ones can be in each other's way. */
async function clashes(orders: readonly StartOrder[]): Promise<string[]> {
  const proxies = await Promise.all(orders.map(({ files }) => linesOf(files)));
  const twice = proxies.flatMap((lines, at) => {
    const taken = proxies.slice(0, at).flat();
    return lines.filter((line) => taken.some((other) => isSameLine(other, line)));
  });
  return twice.map(({ vm, host, port }) => `two proxies would run gateway ${vm} on ${host}:${port}`);
}

async function runningOrders(): Promise<StartOrder[]> {
  const orders: StartOrder[] = [];
  // Asked first, so that a failure below is not that of a proxy that is missing or deaf.
  await askRunning('status');
  const answers = await askProxies('startOrder').catch((error: unknown) => {
    if (!(error instanceof SettingsError)) throw error;
    throw new SettingsError(`${error.message}; use "nicof stop" and "nicof start"`);
  });
  for (const { pid, result } of answers) {
    if (!result) {
      const cure = 'restart it where it was started, as with systemctl';
      throw new SettingsError(`the proxy with process id ${pid} runs in the foreground; ${cure}`);
    }
    const order = result as StartOrder;
    orders.push({ ...order, ...chooseAgain(order, []) });
  }
  return orders;
}
