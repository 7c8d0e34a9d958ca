// The resolver's process, with a name server that never answers. No real one hears of those names.
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { toEbcdic } from '../../dist/inside.js';
import { ResolverProcess } from '../../dist/services/resolver/resolver-process.js';
import { MAX_LOOKUPS_OF_A_VM } from '../../dist/wire/limits.js';
import { startNicof } from '../support/command.js';
import { FakeClock } from '../support/fake-clock.js';
import { fill, temporaryFolder } from '../support/folder.js';
import { isAlive } from '../support/processes.js';
import { startStandIn } from '../support/rig.js';
import { compileShim } from '../support/shims.js';
import { socketApi } from '../support/socket-api.js';
import { onLinux } from '../support/system.js';

const PATIENT = { timeout: 20_000 };

function deadNameServer(context) {
  const folder = temporaryFolder({ hanging: '' });
  const env = { LD_PRELOAD: compileShim(context, 'dead-name-server'), HANGING: join(folder, 'hanging') };
  /** Waits for that many look-ups to hang, and gives the process of the last. */
  async function hanging(count) {
    const pids = () => readFileSync(env.HANGING, 'latin1').split('\n').slice(0, -1);
    await expect.poll(pids, PATIENT).toHaveLength(count);
    return Number(pids().at(-1));
  }
  return { folder, env, hanging };
}

describe.runIf(onLinux)('while look-ups hang', () => {
  test.for(['SIGTERM', 'SIGKILL'])(
    'other VMs and dialing get through, and %s leaves nothing',
    async (signal, context) => {
      const { folder, env, hanging } = deadNameServer(context);
      const standIn = await startStandIn({ proxies: ['TCPIPPXY'] });
      fill(folder, {
        'tcpip.properties': `host = localhost\nport = ${standIn.port}\nvm = TCPIPPXY\nlevel0handler = sockets`,
      });
      const nicof = startNicof(['tcpip'], { cwd: folder, env: { ...process.env, ...env } });
      function lookUp(user, name) {
        const vm = standIn.logon(user);
        const api = socketApi({ request: (request) => vm.request({ proxy: 'TCPIPPXY', ...request }) });
        return api.status('gethostbyname', 0, toEbcdic(name));
      }
      await standIn.connected('TCPIPPXY');
      for (let count = 0; count < 24; count++) lookUp(`CURIOUS${count % 6}`, `${count}.invalid`).catch(() => {});
      const resolver = await hanging(6 * MAX_LOOKUPS_OF_A_VM);
      expect(await lookUp('OTHER', 'localhost')).toBe('EOK');
      standIn.cutConnections();
      await expect.poll(() => nicof.stdout.match(/"msg":"connected/g), PATIENT).toHaveLength(2);
      nicof.child.kill(signal);
      expect(await nicof.exited).toBe(signal === 'SIGKILL' ? signal : 0);
      await expect.poll(() => isAlive(resolver), PATIENT).toBe(false);
    },
  );

  function startResolver(context) {
    const server = deadNameServer(context);
    for (const [name, value] of Object.entries(server.env)) vi.stubEnv(name, value);
    const [clock, errors] = [new FakeClock(), []];
    const resolver = new ResolverProcess(clock, { error: (message) => errors.push(message) });
    onTestFinished(() => {
      resolver.stop();
      vi.unstubAllEnvs();
    });
    return { ...server, clock, errors, resolver };
  }

  test('the death of their process fails them with a line in the log, and the next look-up starts another', async (context) => {
    const { resolver, hanging, errors } = startResolver(context);
    const asking = resolver.ask({ name: 'a.invalid' });
    process.kill(await hanging(1), 'SIGKILL');
    expect([await asking, errors]).toEqual([[], [expect.stringContaining('ended with SIGKILL')]]);
    expect(await resolver.ask({ name: 'localhost' })).toContain('127.0.0.1');
  });

  test('their process does not count as idle', async (context) => {
    const { resolver, hanging, clock } = startResolver(context);
    const asking = resolver.ask({ name: 'a.invalid' });
    await hanging(1);
    await clock.advance(600_000);
    expect(await Promise.race([asking, resolver.ask({ name: 'localhost' })])).toContain('127.0.0.1');
  });
});

test('look-ups work where no process can be started, with one line in the log', async () => {
  const [{ execPath }, errors] = [process, []];
  const resolver = new ResolverProcess(new FakeClock(), { error: (message) => errors.push(message) });
  onTestFinished(() => void (process.execPath = execPath));
  process.execPath = join(temporaryFolder(), 'absent');
  for (let count = 0; count < 2; count++) expect(await resolver.ask({ name: 'localhost' })).toContain('127.0.0.1');
  expect(errors).toEqual([expect.stringContaining('ENOENT')]);
});

test("the resolver's process ends after a minute without a look-up", async () => {
  const [children, clock] = [[], new FakeClock()];
  const note = (started) => children.push(started.process);
  subscribe('child_process', note);
  onTestFinished(() => void unsubscribe('child_process', note));
  const resolver = new ResolverProcess(clock, console);
  onTestFinished(() => resolver.stop());
  for (const ms of [59_999, 59_999]) {
    await resolver.ask({ name: 'localhost' });
    await clock.advance(ms);
  }
  expect(children.map(({ killed }) => killed)).toEqual([false]);
  await Promise.all([once(children[0], 'exit'), clock.advance(1)]);
});
