// `npm start`: the load test, from the stand-in host through a real gateway.
import { loadTest, StandInHost } from '../inside/index.js';
import { startProxy } from '../proxy/proxy.js';
import { MAX_PACKET } from '../wire/limits.js';
import { openLogOutput } from './log-output.js';

const COUNT = 10_000;

const host = await StandInHost.start();
const proxy = startProxy({
  gateways: [{ host: '127.0.0.1', port: host.port, level0handler: 'echo' }],
  logLevel: 'warn',
  logDestination: await openLogOutput(2),
});
try {
  await host.connected(undefined, AbortSignal.timeout(30_000));
  const { sent, badReplies, seconds } = await loadTest(host.logon('CLIENT01'), { count: COUNT });
  const rate = Math.round(sent / seconds);
  console.log(`Load test on the stand-in host: ${sent} packets of ${MAX_PACKET} bytes, ${badReplies} bad replies`);
  console.log(`${rate} round trips a second, ${(rate * MAX_PACKET) / 1024} KiB/s each way`);
  if (badReplies > 0) process.exitCode = 1;
} finally {
  await proxy.stop();
  await host.close();
}
