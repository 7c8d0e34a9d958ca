// Builds a stand-alone guest with its parameters, and reads its results from a dump of its storage.
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { readDeck } from '../../src/stand-in/s370/deck.js';
import { toEbcdic } from '../../src/wire/ebcdic.js';
import { projectFile } from '../programs.js';

export const GUEST_VM = 'NICOFPXY';
export const GUEST_IMAGE = 'guest.bin';
const RESULTS = { address: 0x280, length: 0x90 } as const;

const SOURCES = projectFile('bench/hercules/guest');
const PARAMETERS = 0x200;
const MODULE = 0x20000;
const TICK_SECONDS = 1.024e-3;
const TOD_PER_SECOND = 4096e6;
const NO_LIMIT = 1e8;
const OUTCOME = { none: 0, done: 1, hang: 2 } as const;
const DRAINING = 3;

export interface GuestOptions {
  /** A likeness of IOPROXY, or the real NCFPROXY. */
  readonly inside: 'ioproxy' | 'ncfproxy';
  /** Client VMs with one request open each, 1 to 127. */
  readonly clients: number;
  readonly seconds: number;
  readonly warmUpSeconds: number;
  /** Microseconds that a client pauses after each reply. */
  readonly think: number;
  /** Puts the byte sequences of Hercules 3.13's IAC bug into the payload. */
  readonly trap: boolean;
  /** Seconds without a reply that count as a hang. */
  readonly stallSeconds: number;
}

export interface GuestResult {
  readonly hung: boolean;
  readonly encoding: 'binary' | '7of8';
  readonly line: 'old' | 'fast';
  /** Since the guest's start. */
  readonly resets: number;
  /** Replies that were wrong or unasked, and requests that were rejected or that a reconnect dropped. */
  readonly faults: number;
  /** In the timed part, which a hang may prevent. */
  readonly roundTrips: number;
  readonly sios: number;
  readonly seconds: number;
}

const assembled = new Map<GuestOptions['inside'], Buffer>();

function assemble(folder: string, inside: GuestOptions['inside']): Buffer {
  const run = (tool: string, ...args: string[]): void =>
    void execFileSync(`s390x-linux-gnu-${tool}`, args, { cwd: folder, stdio: 'pipe', timeout: 60_000 });
  for (const name of readdirSync(SOURCES)) {
    const source = readFileSync(join(SOURCES, name), 'utf8');
    const translated = source.replace(/\.ebcdic "(.*)"/g, (_, text: string) => `.byte ${toEbcdic(text).join()}`);
    writeFileSync(join(folder, name), translated);
  }
  run('as', '-m31', '-mesa', '-o', 'guest.o', `${inside}.s`);
  run('ld', '-m', 'elf_s390', '-Ttext=0', '-o', 'guest.elf', 'guest.o');
  run('objcopy', '-O', 'binary', '-j', '.text', 'guest.elf', GUEST_IMAGE);
  return readFileSync(join(folder, GUEST_IMAGE));
}

export function buildGuest(folder: string, options: GuestOptions): void {
  if (!assembled.has(options.inside)) assembled.set(options.inside, assemble(folder, options.inside));
  const image = Buffer.from(assembled.get(options.inside)!);
  const ticks = (seconds: number): number => Math.ceil(seconds / TICK_SECONDS);
  const { clients, seconds, warmUpSeconds, stallSeconds } = options;
  const words = [clients, NO_LIMIT, ticks(seconds), NO_LIMIT, ticks(warmUpSeconds), stallSeconds];
  words.forEach((word, index) => image.writeUInt32BE(word, PARAMETERS + 4 * index));
  image.writeBigUInt64BE(BigInt(options.think) << 12n, PARAMETERS + 24);
  image.set(toEbcdic(GUEST_VM.padEnd(8)), PARAMETERS + 32);
  image.writeUInt32BE(Number(options.trap), PARAMETERS + 40);
  writeFileSync(join(folder, GUEST_IMAGE), options.inside === 'ncfproxy' ? withModule(image) : image);
}

function withModule(guest: Buffer): Buffer {
  const { image } = readDeck(readFileSync(projectFile('cms/ncfproxy.text')));
  return Buffer.concat([guest, Buffer.alloc(MODULE - guest.length), image]);
}

/** `log` holds the output of Hercules' `r` command. The offsets are those under "results" in guest/names.s. */
export function readResult(log: string): GuestResult {
  const storage = Buffer.alloc(RESULTS.length);
  for (const [, address, words] of log.matchAll(/R:([0-9A-F]{8})(?::K:..=| {2})((?:[0-9A-F]{8} ){4})/g)) {
    const at = parseInt(address!, 16) - RESULTS.address;
    if (at >= 0 && at < RESULTS.length) storage.write(words!.replaceAll(' ', ''), at, 'hex');
  }
  const [outcome, , phase, binary, , , , fast] = storage.subarray(0x28);
  if (outcome === OUTCOME.none) throw new Error(`the guest has crashed:\n${log.slice(-1500)}`);
  const [begin, end] = [0x30, 0x40];
  const span = (at: number): number =>
    phase === DRAINING ? storage.readUInt32BE(end + at) - storage.readUInt32BE(begin + at) : 0;
  return {
    hung: outcome === OUTCOME.hang,
    encoding: binary ? 'binary' : '7of8',
    line: fast ? 'fast' : 'old',
    resets: storage.readUInt32BE(0x08),
    faults: storage.readUInt32BE(0x0c) + storage.readUInt32BE(0x1c),
    roundTrips: span(8),
    sios: span(12),
    seconds: Number(storage.readBigUInt64BE(end) - storage.readBigUInt64BE(begin)) / TOD_PER_SECOND,
  };
}
