import { fork } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { env } from 'node:process';
import { fileURLToPath } from 'node:url';
import { StandInHost } from '../../../dist/inside.js';

export const LOOPBACK = '127.0.0.1';
export const COMMAND = { reverse: 0, exit: 1 };
const STOP_MS = 10_000;
const LOG_TAIL = 4000;

const WORK = `({ command, data }) => (command === ${COMMAND.exit} ? process.exit(3) : { data: data.reverse() })`;
const MODULES = {
  'service.mjs': `import { defineService } from 'nicof'; export default defineService(() => ({ request: ${WORK} }));`,
  'task.mjs': `import { defineTask } from 'nicof'; export default defineTask(${WORK});`,
};

/** Files and sockets each run in both placements, so that either kind of thread dies with some open. */
const gatewaysIn = (folder) => ({
  NHFS: {
    'service.0': 'files : nhfs',
    'files.basepath': join(folder, 'nhfs'),
    'service.1': 'service : ./service.mjs',
    'service.2': 'task : ./task.mjs',
  },
  HACC: { placement: 'pool', 'service.0': 'files : hacc', 'files.root': join(folder, 'hacc') },
  TCP: { placement: 'pool', level0handler: 'sockets' },
  UDP: { level0handler: 'sockets' },
});

async function startEchoServers() {
  const tcp = createServer((socket) => socket.on('error', () => socket.destroy()).pipe(socket));
  const udp = createSocket('udp4', (datagram, { port }) => udp.send(datagram, port, LOOPBACK));
  await Promise.all([once(tcp.listen(0, LOOPBACK), 'listening'), once(udp.bind(0, LOOPBACK), 'listening')]);
  return { tcp, udp };
}

/**
 * A stand-in, a proxy process, echo servers and a folder. The proxy's threads load `imports` first, and the
 * source of the user's modules goes through `rewrite`. The proxy VMs in `spare` have no gateway yet.
 * `variables` go into the proxy's environment.
 */
export async function openSite(imports, rewrite, { threads = 1, spare = [], variables } = {}) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'nicof-soak-')));
  for (const name of ['nhfs', 'hacc']) mkdirSync(join(folder, name));
  for (const [name, source] of Object.entries(MODULES)) writeFileSync(join(folder, name), rewrite(source));
  const settings = gatewaysIn(folder);
  const proxies = Object.keys(settings);
  const [standIn, servers] = await Promise.all([
    StandInHost.start({ proxies: [...proxies, ...spare] }),
    startEchoServers(),
  ]);
  const gateways = proxies.map((vm) => ({ host: LOOPBACK, port: standIn.port, vm, ...settings[vm] }));
  const options = JSON.stringify({ gateways, threads, workers: 1 });
  const entry = fileURLToPath(new URL('proxy-process.js', import.meta.url));
  const preloaded = ['../../support/crashable.js', 'weighable.js', ...imports];
  const execArgv = ['--expose-gc', ...preloaded.flatMap((file) => ['--import', new URL(file, import.meta.url).href])];
  const child = fork(entry, [options], { cwd: folder, env: { ...env, ...variables }, execArgv, silent: true });
  const exited = once(child, 'exit');
  let log = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (log = (log + text).slice(-LOG_TAIL)));

  return {
    folder,
    standIn,
    proxies,
    gateways,
    servers,
    exited,
    pid: child.pid,
    log: () => log,
    /** One at a time. */
    async order(...message) {
      child.send(message);
      return (await once(child, 'message'))[0];
    },
    async close() {
      const timer = setTimeout(() => child.kill('SIGKILL'), STOP_MS);
      if (child.connected) child.disconnect();
      await exited;
      clearTimeout(timer);
      servers.tcp.close();
      servers.udp.close();
      await standIn.close();
      rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
    },
  };
}
