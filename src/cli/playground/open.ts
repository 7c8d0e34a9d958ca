import { ScriptConsole } from './script-console.js';
import { type PlaygroundOptions, runSession } from './session.js';
import { TerminalConsole } from './terminal-console.js';

export function hasTerminal(): boolean {
  return process.stdin.isTTY && process.stdout.isTTY;
}

/** Without a terminal, the commands come from standard input as a script. */
export async function openPlayground(options: PlaygroundOptions): Promise<void> {
  const interactive = options.script === undefined && hasTerminal();
  const succeeded = await runSession(options, interactive ? new TerminalConsole() : ScriptConsole.open(options.script));
  if (!succeeded && !interactive) process.exitCode = 1;
}
