import type { Log, LogMethod } from '../../actors/runtime/log.js';
import { TRANSFER_MESSAGE } from '../../services/files/transfer-messages.js';

/** The fields of a transfer's log line, with those of its logger. */
export interface TransferNote {
  readonly gateway: string;
  readonly vm: string;
  readonly file: string;
  readonly direction: 'get' | 'put';
  readonly bytes: number;
  readonly ms: number;
  /** Why it has failed. */
  readonly cause?: string;
}

const MESSAGES: readonly unknown[] = Object.values(TRANSFER_MESSAGE);

/** A log that also gives each transfer to `take`, whatever the level and the limiter make of its line. */
export function tapTransfers(log: Log, take: (note: TransferNote) => void, bindings: object = {}): Log {
  // pino replaces its methods when the level changes, so they are looked up at each call.
  const method =
    (level: 'trace' | 'debug' | 'info' | 'warn' | 'error'): LogMethod =>
    (first: object | string, message?: string) => {
      if (typeof first === 'string') return log[level](first);
      if (MESSAGES.includes(message)) {
        const { gateway, vm, file, direction, bytes, ms, cause } = { ...bindings, ...first } as TransferNote;
        take({ gateway, vm, file, direction, bytes, ms, cause });
      }
      log[level](first, message!);
    };
  return {
    ...{ trace: method('trace'), debug: method('debug'), info: method('info') },
    ...{ warn: method('warn'), error: method('error') },
    isLevelEnabled: (level) => log.isLevelEnabled(level),
    child: (fields) => tapTransfers(log.child(fields), take, { ...bindings, ...fields }),
  };
}
