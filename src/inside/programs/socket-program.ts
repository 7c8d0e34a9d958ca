// What the programs on the socket API have in common.
import { abortable } from '../abort.js';
import { NicofError } from '../errors.js';
import { SOCKET_PROXY, SocketClient } from '../sockets/client.js';
import { errorName } from '../sockets/errors.js';
import type { ProgramContext } from './program.js';

/** Ends a program with a return code and its last lines. */
export class Exit extends Error {
  override readonly name = 'Exit';
  readonly rc: number;
  readonly lines: readonly string[];

  constructor(rc: number, ...lines: string[]) {
    super(lines.join('\n'));
    this.rc = rc;
    this.lines = lines;
  }
}

export function describeFailure(error: NicofError): string {
  return `errno = ${error.rc} (${errorName(error)})`;
}

/** A call without which the program cannot go on. */
export function step<Result>(message: string, rc: number, call: Promise<Result>): Promise<Result> {
  return call.catch((error: unknown) => {
    throw error instanceof NicofError ? new Exit(rc, `${message} ${describeFailure(error)}`) : error;
  });
}

/** Runs a program's body, and closes its sockets however it ends. */
export async function withSockets(
  { vm, signal, print, awaitGateway }: ProgramContext,
  body: (sockets: SocketClient) => Promise<number>,
): Promise<number> {
  await awaitGateway(SOCKET_PROXY);
  const sockets = new SocketClient(vm, { signal });
  try {
    return await abortable(body(sockets), signal);
  } catch (error) {
    if (!(error instanceof Exit)) throw error;
    for (const line of error.lines) print(line);
    return error.rc;
  } finally {
    await sockets.close();
  }
}
