// The temporary files of unfinished PUTs. A name tells its owner, so that leftovers can be told from work under way.
import { createHash, randomBytes } from 'node:crypto';
import { channel } from 'node:diagnostics_channel';
import { readlinkSync } from 'node:fs';
import { lstat, rm } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { systemClock } from '../../actors/runtime/clock.js';
import { errorCode } from '../../config/errors.js';
import { entriesOf } from './opening.js';

/** The machine, the process and when that started, which the first release left out. */
const NAME = /^\.nicof-([0-9a-f]{8})-(\d+)-(?:(\d+)-)?[0-9a-f]{12}\.tmp$/;
const THIS_MACHINE = digest(hostname() + pidNamespace());
const THIS_MACHINE_IN_FIRST_RELEASE = digest(hostname());
/** On a clock that is never set. Each thread works it out anew, and may be held up between the two readings. */
const STARTED_MS = Math.round(Math.max(0, startedMs(), startedMs(), startedMs()));
const START_SLACK_MS = 100;
/** Another machine has given up a file that stays as it is for this long. */
const RESTED_MS = 24 * 60 * 60 * 1000;
const WATCHED_FILES = 1024;
const SWEEP_EVERY_MS = 60_000;
/** Nobody waits for the sweep of a large directory, so it leaves its thread to the requests most of the time. */
const PACE = { entries: 512, pauseMs: 25 };
const REMEMBERED_SWEEPS = 1024;

const sweptAt = new Map<string, number>();
/** Other machines' files, and since when they are as they are. */
const watched = new Map<string, { readonly state: string; readonly since: number }>();

function digest(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, 8);
}

/** Containers may share a host name, but do not see each other's processes. */
function pidNamespace(): string {
  try {
    return readlinkSync('/proc/self/ns/pid');
  } catch {
    return '';
  }
}

function startedMs(): number {
  return Number(process.hrtime.bigint()) / 1e6 - 1000 * process.uptime();
}

export interface TemporaryNotice {
  readonly path: string;
  readonly inUse: boolean;
  /** The target, once CMS has closed the file. From then on it must be kept. */
  readonly completeFor?: string;
}

/** Tells whoever runs this code which files to remove if it is ended without warning. */
export const TEMPORARY_NOTICES = channel('nicof:temporary');

export function announce(notice: TemporaryNotice): void {
  TEMPORARY_NOTICES.publish(notice);
}

export function temporaryName(): string {
  return `.nicof-${THIS_MACHINE}-${process.pid}-${STARTED_MS}-${randomBytes(6).toString('hex')}.tmp`;
}

export function isTemporary(name: string): boolean {
  return NAME.test(name);
}

/** Removes a temporary file whose owner is gone. No file time is trusted, since clocks differ and jump. Never fails. */
export async function removeIfLeftover(directory: string, name: string): Promise<void> {
  const [, machine, pid, started] = NAME.exec(name) ?? [];
  if (!pid) return;
  const path = join(directory, name);
  try {
    const isLocal = machine === (started ? THIS_MACHINE : THIS_MACHINE_IN_FIRST_RELEASE);
    const isLeft = isLocal ? hasEnded(Number(pid), Number(started)) : await hasRested(path);
    if (isLeft) await rm(path, { recursive: true });
  } catch {
    // Another sweep was quicker, or the file is not ours to remove.
  }
}

async function hasRested(path: string): Promise<boolean> {
  const { size, mtimeMs } = await lstat(path);
  const [state, now, known] = [`${size} ${mtimeMs}`, systemClock.now(), watched.get(path)];
  if (known?.state === state) return now - known.since > RESTED_MS;
  watched.set(path, { state, since: now });
  if (watched.size > WATCHED_FILES) watched.delete(watched.keys().next().value!);
  return false;
}

function hasEnded(pid: number, started: number): boolean {
  // In a container, every run has the same process id.
  if (pid === process.pid) return !(Math.abs(started - STARTED_MS) <= START_SLACK_MS);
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
    let count = 0;
    for await (const entry of entriesOf(directory)) {
      if (++count % PACE.entries === 0) await sleep(PACE.pauseMs, undefined, { ref: false });
      if (isTemporary(entry.name)) await removeIfLeftover(directory, entry.name);
      else if (entry.isDirectory() && depth > 0) await sweep(join(directory, entry.name), depth - 1);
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
