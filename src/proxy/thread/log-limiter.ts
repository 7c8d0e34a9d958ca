import type { Clock } from '../../actors/runtime/clock.js';
import { TRANSFER_MESSAGE } from '../../services/files/transfer-messages.js';
import { LOG_ALLOWANCE, LOG_KINDS, MANY_LOG_SOURCES, MAX_LOG_LINE } from '../../wire/limits.js';

const INFO = 30;
const WARN = 40;
const PERIOD_MS = 60_000;
/** Whoever watches the log learns this soon that lines are left out. */
const FIRST_COUNT_MS = 1000;
const KIND_LENGTH = 32;
const NAME_LENGTH = 64;
/** The messages at `info` that have an allowance of their own. */
const OWN_ALLOWANCE = new Map<unknown, number>([
  [TRANSFER_MESSAGE.done, LOG_ALLOWANCE.vmTransfers],
  [TRANSFER_MESSAGE.failed, LOG_ALLOWANCE.vmFailedTransfers],
]);

/** `isVital` marks the lines of the proxy and its gateways, from `info` on. */
export type WriteLine = (line: string, isVital: boolean) => void;

interface Entry {
  readonly level: number;
  readonly time?: number;
  readonly gateway?: unknown;
  readonly vm?: unknown;
  readonly service?: unknown;
  readonly msg?: unknown;
}

interface Tally {
  allowance: number;
  /** Lines that are neither written nor reported yet, and the latest of them. */
  repeats: number;
  latest?: Entry;
  /** Whether this period has left any line out. */
  overflowed: boolean;
}

/** Messages have their variable part behind a colon, or in numbers. */
function kindOf({ service, msg }: Entry): string {
  return `${String(service)} ${String(msg)
    .slice(0, KIND_LENGTH)
    .replace(/:.*|\d+/gs, '')}`;
}

function cut(value: unknown, length: number): unknown {
  const text = typeof value === 'string' ? value : JSON.stringify(value);
  if (text === undefined || text.length <= length) return value;
  // The cause often stands at the end, behind a long name.
  return `${text.slice(0, length / 2)}[...]${text.slice(-length / 2)}`;
}

/** Long fields are cut until the line fits. If that is not enough, only those that say where it is from stay. */
function lineOf(entry: Entry): string {
  for (let length = MAX_LOG_LINE / 2; length >= NAME_LENGTH; length /= 2) {
    const line = JSON.stringify(entry, (_, value: unknown) => (typeof value === 'string' ? cut(value, length) : value));
    if (line.length < MAX_LOG_LINE) return `${line}\n`;
  }
  return `${JSON.stringify({ ...originOf(entry), msg: cut(entry.msg, MAX_LOG_LINE / 8) })}\n`;
}

function originOf({ level, time, gateway, vm, service }: Entry): Entry {
  const name = (value: unknown): unknown => cut(value, NAME_LENGTH);
  return { level, time, gateway: name(gateway), vm: name(vm), service: name(service) };
}

/**
 * Counts log lines that repeat, in place of writing them. Each client VM of each gateway has an allowance of its own
 * for each level, so that nobody's lines use up another's, and no warning that of an error.
 */
export class LogLimiter {
  readonly #write: WriteLine;
  readonly #clock: Clock;
  /** By source, and then by kind. */
  readonly #tallies = new Map<string, Map<string, Tally>>();

  constructor(write: WriteLine, clock: Clock) {
    this.#write = write;
    this.#clock = clock;
  }

  /** Takes one of pino's lines. Whoever turns on `debug` or `trace` wants all of those. */
  write(line: string): void {
    if (Number.parseInt(line.slice('{"level":'.length)) < INFO) return this.#write(line, false);
    const entry = JSON.parse(line) as Entry;
    const isVital = entry.vm === undefined;
    const tally = isVital && entry.level < WARN ? undefined : this.#tallyOf(entry);
    if (!tally || tally.allowance-- > 0) return this.#write(line.length > MAX_LOG_LINE ? lineOf(entry) : line, isVital);
    tally.repeats++;
    tally.latest = entry;
    if (!tally.overflowed) this.#clock.after(FIRST_COUNT_MS, () => this.#report(tally));
    tally.overflowed = true;
  }

  /** Writes the counts that are still due. */
  flush(): void {
    for (const kinds of this.#tallies.values()) for (const tally of kinds.values()) this.#report(tally);
  }

  #tallyOf(entry: Entry): Tally {
    const source = `${String(entry.gateway)} ${String(entry.vm)} ${entry.level}`;
    const kinds = this.#tallies.get(source) ?? new Map<string, Tally>();
    let kind = entry.level >= WARN ? kindOf(entry) : OWN_ALLOWANCE.has(entry.msg) ? String(entry.msg) : '';
    if (!kinds.has(kind) && kinds.size >= LOG_KINDS[entry.vm === undefined ? 'proxy' : 'vm']) kind = '';
    const known = kinds.get(kind);
    if (known) return known;

    const tally: Tally = { allowance: this.#allowanceFor(entry), repeats: 0, overflowed: false };
    this.#tallies.set(source, kinds.set(kind, tally));
    const endPeriod = (): void => {
      // Trouble that goes on gets no new allowance, only its count.
      if (tally.repeats > 0 && entry.level >= WARN) this.#clock.after(PERIOD_MS, endPeriod);
      else if (kinds.delete(kind) && kinds.size === 0) this.#tallies.delete(source);
      this.#report(tally);
    };
    this.#clock.after(PERIOD_MS, endPeriod);
    return tally;
  }

  #allowanceFor({ vm, level, msg }: Entry): number {
    if (vm === undefined) return LOG_ALLOWANCE.proxyTrouble;
    if (level < WARN) return OWN_ALLOWANCE.get(msg) ?? LOG_ALLOWANCE.vmInfo;
    return this.#tallies.size < MANY_LOG_SOURCES ? LOG_ALLOWANCE.vmTrouble : 1;
  }

  #report(tally: Tally): void {
    const { repeats, latest } = tally;
    if (!latest) return;
    tally.repeats = 0;
    tally.latest = undefined;
    const msg = `${repeats} more of this kind, the last: ${String(latest.msg)}`;
    const count = { ...originOf(latest), repeats, msg };
    this.#write(lineOf(count), latest.vm === undefined);
  }
}
