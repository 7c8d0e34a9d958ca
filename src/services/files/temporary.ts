// The temporary files of unfinished PUTs. A name tells its owner, so that leftovers can be told from work under way.
import { createHash, randomBytes } from 'node:crypto';
import { channel } from 'node:diagnostics_channel';
import { lstat, unlink } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { errorCode } from '../../config/errors.js';
import { openDirectory } from './opening.js';

const NAME = /^\.nicof-([0-9a-f]{8})-(\d+)-[0-9a-f]{12}\.tmp$/;
const THIS_MACHINE = createHash('sha256').update(hostname()).digest('hex').slice(0, 8);
/** Whoever owns a file that was not written for this long has given it up. */
const ABANDONED_MS = 24 * 60 * 60 * 1000;
/** File times lag the clock by a tick, and on some file systems by two seconds. */
const TIME_SLACK_MS = 2000;
const SWEEP_EVERY_MS = 60_000;
const REMEMBERED_SWEEPS = 1024;

const sweptAt = new Map<string, number>();

export interface TemporaryNotice {
  readonly path: string;
  readonly inUse: boolean;
}

/** Tells whoever runs this code which files to remove if it is ended without warning. */
export const TEMPORARY_NOTICES = channel('nicof:temporary');

export function announce(notice: TemporaryNotice): void {
  TEMPORARY_NOTICES.publish(notice);
}

export function temporaryName(): string {
  return `.nicof-${THIS_MACHINE}-${process.pid}-${randomBytes(6).toString('hex')}.tmp`;
}

export function isTemporary(name: string): boolean {
  return NAME.test(name);
}

/** Removes the entry if it is a temporary file whose owner is gone. Never fails. */
export async function removeIfLeftover(directory: string, name: string): Promise<void> {
  const [, machine, pid] = NAME.exec(name) ?? [];
  if (!pid) return;
  const path = join(directory, name);
  try {
    const age = Date.now() - (await lstat(path)).mtimeMs;
    if (age > ABANDONED_MS || (machine === THIS_MACHINE && hasEnded(Number(pid), age))) await unlink(path);
  } catch {
    // Another sweep was quicker, or the file is not ours to remove.
  }
}

function hasEnded(pid: number, age: number): boolean {
  // In a container, every run has the same process id.
  if (pid === process.pid) return age > 1000 * process.uptime() + TIME_SLACK_MS;
  try {
    process.kill(pid, 0);
    return false;
  } catch (error) {
    return errorCode(error) === 'ESRCH';
  }
}

/** Removes the leftovers in a directory and `depth` levels below it. Follows no link, and never fails. */
export async function sweep(directory: string, depth: number): Promise<void> {
  try {
    for await (const entry of await openDirectory(directory)) {
      if (entry.isDirectory() && depth > 0) await sweep(join(directory, entry.name), depth - 1);
      else if (isTemporary(entry.name)) await removeIfLeftover(directory, entry.name);
    }
  } catch {
    // What cannot be read cannot be swept.
  }
}

/** Sweeps one directory, unless that was done a moment ago. */
export async function sweepIfDue(directory: string): Promise<void> {
  const now = performance.now();
  if (now - (sweptAt.get(directory) ?? -Infinity) < SWEEP_EVERY_MS) return;
  if (sweptAt.size === REMEMBERED_SWEEPS) sweptAt.clear();
  sweptAt.set(directory, now);
  await sweep(directory, 0);
}
