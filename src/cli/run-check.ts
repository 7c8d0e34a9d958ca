import { systemClock } from '../actors/runtime/clock.js';
import { connectTcp } from '../actors/gateway/connection.js';
import { probeLine, type ProbeResult } from '../actors/gateway/probe.js';
import { type GatewayConfig, isSameLine } from '../config/gateway-config.js';
import { createLogger } from '../proxy/thread/logger.js';
import { checkGateway } from '../operations/startup/check.js';
import { askProxies } from '../operations/control/control.js';
import { planProxy } from '../proxy/plan/plan.js';
import { print, printError } from './output/print.js';

const log = createLogger('error', (line) => process.stderr.write(line));

export async function check(files: string[], { connect }: { connect?: true }): Promise<void> {
  const plan = planProxy(files);
  const problems = [...plan.problems];
  for (const gateway of plan.gateways) {
    const { lines, problems: own } = await checkGateway(gateway, log);
    print(...lines.map((line, index) => (index > 0 ? `  ${line}` : line)));
    problems.push(...own);
    if (!connect) continue;
    const { ok, message } = await probe(gateway.config);
    print(`  line: ${message}`);
    if (!ok)
      problems.push({
        level: 'error',
        message: `${gateway.config.properties.file}: the gateway would not get its line`,
      });
  }
  printError(...problems.map(({ level, message }) => `${level === 'warn' ? 'warning' : 'error'}: ${message}`));
  if (problems.some(({ level }) => level === 'error')) process.exitCode = 1;
}

/** The errors that `check` would print. */
export async function errorsOf(files: readonly string[]): Promise<string[]> {
  const plan = planProxy(files);
  const problems = [...plan.problems];
  for (const gateway of plan.gateways) problems.push(...(await checkGateway(gateway, log)).problems);
  return problems.filter(({ level }) => level === 'error').map(({ message }) => message);
}

async function probe(config: GatewayConfig): Promise<ProbeResult> {
  for (const { pid, result } of await askProxies('status').catch(() => [])) {
    const running = result.gateways.find((line) => isSameLine(line, config));
    if (running?.state === 'connected') return { ok: true, message: `in use by the proxy with process id ${pid}` };
    if (running) return { ok: false, message: `the proxy with process id ${pid} is waiting for it: ${running.reason}` };
  }
  return probeLine(config, connectTcp, systemClock);
}
