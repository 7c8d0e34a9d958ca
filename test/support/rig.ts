import { inject, onTestFinished } from 'vitest';
import { StandInHost } from '../../dist/inside.js';
import { startProxy } from '../../dist/index.js';
import { isNcf, withNcf } from './edition.js';
import { ThreadWatch } from './threads.js';

const INFO = 30;

/** A stand-in for as long as the test runs. */
export async function startStandIn(options) {
  const standIn = await StandInHost.start({ ...inject('standIn'), ...options });
  onTestFinished(() => standIn.close());
  return standIn;
}

/**
 * A stand-in and a real proxy, connected, for as long as the test runs. `gateways` has the settings of each proxy
 * VM, `inside` goes to the stand-in, and the other options to `startProxy`. `logs` collects the log's records from `info` on, and `threads` can crash one.
 */
export async function startRig(gateways, { inside, ...options } = {}) {
  if (isNcf) gateways = { ...gateways, NICOFPXY: withNcf(gateways.NICOFPXY) };
  const proxies = Object.keys(gateways);
  const standIn = await startStandIn({ proxies, ...(inside && { inside }) });
  const logs = [];
  const threads = new ThreadWatch();
  onTestFinished(() => threads.close());
  function write(line) {
    const record = JSON.parse(line);
    threads.note(record);
    if (record.level >= INFO || options.logLevel) logs.push(record);
  }
  const proxy = startProxy({
    gateways: proxies.map((vm) => ({ host: '127.0.0.1', port: standIn.port, vm, ...gateways[vm] })),
    logLevel: 'debug',
    logDestination: { write },
    ...options,
  });
  onTestFinished(() => proxy.stop());
  await Promise.all(proxies.map((vm) => standIn.connected(vm)));
  return { standIn, proxy, logs, threads };
}

const sharedByOptions = {};

/**
 * Like `startRig` for NICOFPXY alone, but the tests of a process that give the same options share the proxy and its
 * threads. A reload makes it dial the new stand-in, so no VM's state passes from one test to the next. A module that
 * both tests name stays loaded, the log's limit on a VM's repeated lines goes on counting, and services' ids do not
 * start at 1.
 */
export async function shareRig(settings, options = {}) {
  const shared = (sharedByOptions[JSON.stringify(options)] ??= { logs: [] });
  // The old one keeps its port until then, since the proxy would dial whoever had it next.
  const old = shared.standIn;
  const standIn = (shared.standIn = await StandInHost.start(inject('standIn')));
  const gateways = [{ host: '127.0.0.1', port: standIn.port, ...(isNcf ? withNcf(settings) : settings) }];
  const logDestination = { write: (line) => shared.logs.push(JSON.parse(line)) };
  if (shared.proxy) await shared.proxy.reload(gateways);
  else shared.proxy = startProxy({ gateways, logLevel: 'info', logDestination, ...options });
  await Promise.all([old?.close(), standIn.connected()]);
  return { standIn, logs: (shared.logs = []) };
}
