import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { expect } from 'vitest';
import { startNicof, startProgram } from './command.js';
import { temporaryFolder } from './folder.js';
import { bareLevel1 } from './level1.js';
import { freePort } from './loopback.js';
import { moduleFile, plainModule } from './modules.js';
import { findProgram } from './programs.js';
import { startRig } from './rig.js';

/** Notes its start in a file, takes `command` ms or as long as it is held, and returns its request and its process. */
export const SLOW_ECHO = `
  import { appendFileSync, existsSync } from 'node:fs';
  import { defineTask } from 'nicof';
  export default defineTask(async ({ command, control, data, vm, settings }) => {
    if (settings.get('starts')) appendFileSync(settings.get('starts'), process.pid + ' ' + vm + '\\n');
    await new Promise((resolve) => setTimeout(resolve, command));
    while (existsSync(settings.get('starts') + control)) await new Promise((resolve) => setTimeout(resolve, 10));
    return { rc: process.pid, control, data: control < 0 ? settings.keys().join() : data };
  });`;

export async function startServer(port, ...options) {
  const args = ['-js', '-a', '127.0.0.1', '-p', String(port), '-sd', temporaryFolder(), ...options];
  const server = startProgram(findProgram('nats-server'), args);
  await expect.poll(() => server.stderr).toContain('Server is ready');
  return server;
}

export async function startWorker(args, options) {
  const worker = startNicof(['worker', '--workers', '1', ...args], options);
  await expect.poll(() => worker.stdout + worker.stderr).toContain('connected to NATS');
  return worker;
}

/** `more` has further settings of the gateway, and `second` those of a gateway SECOND with the same task. */
export async function startNatsRig(source, settings = {}) {
  const [port, file, starts] = [await freePort(), plainModule(source), moduleFile('', 'starts')];
  const url = `nats://127.0.0.1:${port}`;
  const task = { 'service.0': `Work : ${file}`, 'work.nats': settings.nats?.(port) ?? url, 'work.starts': starts };
  const second = settings.second && { SECOND: { ...task, ...settings.second } };
  const rig = await startRig({ NICOFPXY: { ...task, ...settings.more }, ...second }, { threads: 1 });
  return {
    ...rig,
    port,
    file,
    cms: bareLevel1(rig.standIn, 'MAINT'),
    worker: (module = file) => startWorker(['--nats', url, `work=${module}`]),
    started: () => readFileSync(starts, 'utf8').split('\n').slice(0, -1),
    /** Keeps the task with this control word running. Gives what lets it end. */
    hold(control) {
      writeFileSync(starts + control, '');
      return () => rmSync(starts + control);
    },
    log: () => JSON.stringify(rig.logs),
  };
}
