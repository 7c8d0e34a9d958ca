// The proxy under test, in a process of its own, so that its memory and descriptors are its own.
import { readdirSync } from 'node:fs';
import { basename } from 'node:path';
import process from 'node:process';
import { BroadcastChannel } from 'node:worker_threads';
import { startProxy } from '../../../dist/index.js';
import { ThreadWatch } from '../../support/threads.js';

const WARN = 40;

const threads = new ThreadWatch();
function write(line) {
  const record = JSON.parse(line);
  threads.note(record);
  if (record.level >= WARN) process.stdout.write(line);
}
const proxy = startProxy({ ...JSON.parse(process.argv[2]), logLevel: 'debug', logDestination: { write } });

async function weigh({ id, name = 'tasks' }) {
  const channel = new BroadcastChannel(`weigh ${id}`);
  const megabytes = await new Promise((resolve) => {
    channel.onmessage = ({ data }) => resolve(data);
    channel.postMessage('now');
  });
  channel.close();
  return [`${basename(name, '.mjs')} threadMb`, megabytes];
}

const orders = {
  threadMemory: async () => Object.fromEntries(await Promise.all(threads.running.map(weigh))),
  kill: (thread) =>
    threads.crash(thread).then(
      () => true,
      () => false,
    ),
  reload: (gateways) => proxy.reload(gateways).catch(({ message }) => ({ message })),
  threads: () => threads.running.length,
  descriptors: () => readdirSync('/dev/fd').length,
  memory() {
    globalThis.gc();
    const { rss, heapUsed } = process.memoryUsage();
    return { residentMb: rss / 2 ** 20, mainHeapMb: heapUsed / 2 ** 20 };
  },
};

process.on('message', async ([order, argument]) => process.send(await orders[order](argument)));
process.on('disconnect', () => void proxy.stop());
