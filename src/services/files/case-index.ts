// Finds a name in any letter case, without reading a large directory for each new file.
import type { BigIntStats } from 'node:fs';
import { lstat, stat, utimes } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { systemClock } from '../../actors/runtime/clock.js';
import { errorCode } from '../../config/errors.js';
import { MAX_INDEXED_DIRECTORIES, MAX_INDEXED_NAMES } from '../../wire/limits.js';
import { entriesOf } from './opening.js';
import { ON_WINDOWS, unlessFailed } from './paths.js';

/** One or two calls read a directory with fewer entries, which is exact on every file system. */
const LARGE = 512;
/** A change within the same tick of the kernel's clock leaves a directory's times as they are. */
const TICK_MS = 20;
/** Times can hide another program's change, so an index lasts only this many times as long as it took to make. */
const LIFE_IN_SCANS = 100;
/** All that NHFS can ask for. */
const CMS_NAME = /^[\w$#@+.-]{1,17}$/;

interface Index {
  /** For the names with an upper-case letter: the first spelling of each. */
  readonly spellings: Map<string, string>;
  readonly expiresAt: number;
  stamp: string;
  /** Our own changes under way. */
  changes: number;
}

/** In the order of their last use. */
const indexes = new Map<string, Index>();
const scans = new Map<string, Promise<Map<string, string>>>();

const stampOf = ({ ino, mtimeNs, ctimeNs }: BigIntStats): string => `${ino} ${mtimeNs} ${ctimeNs}`;
const timesOf = (directory: string): Promise<BigIntStats> => stat(directory, { bigint: true });

/** The entry with this lower-case name, or else the first whose name differs from it in case alone. */
export async function findIgnoringCase(directory: string, name: string): Promise<string | undefined> {
  if (await unlessFailed(lstat(join(directory, name)))) return join(directory, name);
  if (ON_WINDOWS) return undefined;
  try {
    const found = (await spellingsIn(directory)).get(name);
    return found && join(directory, found);
  } catch (error) {
    // After any other failure the file may well be there.
    if (['EACCES', 'ENOENT'].includes(errorCode(error) ?? '')) return undefined;
    throw error;
  }
}

/** Runs a change of ours to a directory, which keeps its index good. `made` is a path that the change may create. */
export async function ownChange<Value>(directory: string, change: () => Promise<Value>, made?: string): Promise<Value> {
  const index = indexes.get(directory);
  if (!index) return change();
  const isGood = index.changes++ > 0 || (await unlessFailed(timesOf(directory).then(stampOf))) === index.stamp;
  if (!isGood) indexes.delete(directory);
  try {
    const value = await change();
    if (made) note(index.spellings, basename(made));
    return value;
  } finally {
    index.stamp = (await unlessFailed(restamp(directory))) ?? '';
    index.changes--;
  }
}

/** Sets the time back by a millisecond, so that even a change within the same tick shows. */
async function restamp(directory: string): Promise<string> {
  const { atime, mtime } = await stat(directory);
  await unlessFailed(utimes(directory, atime, new Date(mtime.getTime() - 1)));
  return stampOf(await timesOf(directory));
}

async function spellingsIn(directory: string): Promise<Map<string, string>> {
  // Those who waited for one scan find its index, or else share the next.
  await unlessFailed(Promise.resolve(scans.get(directory)));
  const stamp = stampOf(await timesOf(directory));
  const index = indexes.get(directory);
  indexes.delete(directory);
  if (index && (index.changes > 0 || index.stamp === stamp) && systemClock.now() < index.expiresAt) {
    indexes.set(directory, index);
    return index.spellings;
  }
  const scan = scans.get(directory) ?? makeIndex(directory).finally(() => scans.delete(directory));
  scans.set(directory, scan);
  return scan;
}

async function makeIndex(directory: string): Promise<Map<string, string>> {
  const small = await readSpellings(directory, LARGE);
  if (small) return small;
  const times = await timesOf(directory);
  if (Math.abs(Date.now() - Number(times.mtimeMs)) < TICK_MS) await sleep(TICK_MS);
  const start = systemClock.now();
  const spellings = (await readSpellings(directory, Infinity))!;
  const expiresAt = start + LIFE_IN_SCANS * (systemClock.now() - start);
  indexes.set(directory, { spellings, expiresAt, stamp: stampOf(times), changes: 0 });
  let names = [...indexes.values()].reduce((sum, index) => sum + index.spellings.size, 0);
  for (const [oldest, index] of indexes) {
    if (indexes.size <= MAX_INDEXED_DIRECTORIES && names <= MAX_INDEXED_NAMES) break;
    indexes.delete(oldest);
    names -= index.spellings.size;
  }
  return spellings;
}

/** Gives nothing if there are more than `most` entries. */
async function readSpellings(directory: string, most: number): Promise<Map<string, string> | undefined> {
  const spellings = new Map<string, string>();
  let count = 0;
  for await (const { name } of entriesOf(directory)) {
    if (++count > most) return undefined;
    note(spellings, name);
  }
  return spellings;
}

function note(spellings: Map<string, string>, name: string): void {
  if (!/[A-Z]/.test(name) || !CMS_NAME.test(name)) return;
  const first = spellings.get(name.toLowerCase());
  if (first === undefined || name < first) spellings.set(name.toLowerCase(), name);
}
