import { constants, type Stats } from 'node:fs';
import { type FileHandle, link, lstat, rename, rm, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { Writable } from 'node:stream';
import { errorCode } from '../../config/errors.js';
import type { SinkResult } from '../level1/service.js';
import { openFile } from './opening.js';
import { orNothing } from './paths.js';
import { NO_BLOCKING, whenReady } from './special.js';
import { announce, sweepIfDue, temporaryName } from './temporary.js';

type Done = (error?: Error | null) => void;

const PERMISSIONS = 0o777;
const STICKY = 0o1000;

/** Writes straight into a pipe or a device. */
export async function openSpecialSink(path: string): Promise<SinkResult> {
  return { sink: new HandleSink(await openFile(path, constants.O_WRONLY | NO_BLOCKING)) };
}

/** Writes a temporary file, which takes the name `target` once it is complete. `target` is a real path. */
export async function openFileSink(target: string, old: Stats | undefined, replace: boolean): Promise<SinkResult> {
  if (old) await checkReplaceable(target, old);
  const temporary = join(dirname(target), temporaryName());
  announce({ path: temporary, inUse: true });
  const handle = await openFile(temporary, 'wx', old ? old.mode & PERMISSIONS : 0o666).catch((error: unknown) => {
    announce({ path: temporary, inUse: false });
    throw error;
  });
  return { sink: new FileSink(handle, temporary, target, replace) };
}

/** In a directory such as /tmp, only an owner may rename. That would fail at the close, whose reply CMS ignores. */
async function checkReplaceable(target: string, old: Stats): Promise<void> {
  const { mode, uid } = await stat(dirname(target));
  if (mode & STICKY && ![0, uid, old.uid].includes(process.geteuid?.() ?? 0)) {
    throw Object.assign(new Error(`${target} belongs to another user, in a sticky directory`), { code: 'EPERM' });
  }
}

class HandleSink extends Writable {
  protected readonly handle: FileHandle;

  constructor(handle: FileHandle) {
    super();
    this.handle = handle;
  }

  override _write(block: Buffer, _encoding: unknown, done: Done): void {
    this.#writeAll(block).then(() => done(), done);
  }

  override _destroy(error: Error | null, done: Done): void {
    this.cleanUp().then(() => done(error), done);
  }

  protected cleanUp(): Promise<void> {
    return this.handle.close();
  }

  async #writeAll(block: Buffer): Promise<void> {
    for (let at = 0; at < block.length && !this.destroyed;) {
      at += await whenReady(this, async () => (await this.handle.write(block, at)).bytesWritten);
    }
  }
}

class FileSink extends HandleSink {
  readonly #temporary: string;
  readonly #target: string;
  readonly #replace: boolean;
  readonly #swept: Promise<void>;

  constructor(handle: FileHandle, temporary: string, target: string, replace: boolean) {
    super(handle);
    this.#temporary = temporary;
    this.#target = target;
    this.#replace = replace;
    this.#swept = sweepIfDue(dirname(target));
  }

  override _final(done: Done): void {
    this.#commit().then(() => done(), done);
  }

  protected override async cleanUp(): Promise<void> {
    await orNothing(this.handle.close());
    await rm(this.#temporary, { force: true });
    announce({ path: this.#temporary, inUse: false });
    await this.#swept;
  }

  async #commit(): Promise<void> {
    const old = await orNothing(lstat(this.#target));
    if (old && !(this.#replace && old.isFile())) throw this.#inTheWay();
    if (old) await this.#inherit(old);
    await this.handle.sync();
    await this.handle.close();
    if (this.#replace || !(await this.#linkIfFree())) await rename(this.#temporary, this.#target);
    await syncDirectory(dirname(this.#target));
  }

  /** As far as this user and this file system allow. The file was made with no more than the old permissions. */
  async #inherit({ uid, gid, mode }: Stats): Promise<void> {
    await this.handle.chown(uid, gid).catch(() => orNothing(this.handle.chown(-1, gid)));
    await orNothing(this.handle.chmod(mode & PERMISSIONS));
  }

  /** Unlike a rename, a link never replaces. Returns false on a file system without links. */
  async #linkIfFree(): Promise<boolean> {
    try {
      await link(this.#temporary, this.#target);
      return true;
    } catch (error) {
      if (errorCode(error) === 'EEXIST') throw this.#inTheWay();
      return false;
    }
  }

  #inTheWay(): Error {
    return new Error(`${this.#target} has appeared during the transfer, and is not replaced`);
  }
}

/** Makes a new name last. Windows cannot open a directory, and has no need to. */
async function syncDirectory(directory: string): Promise<void> {
  const handle = await orNothing(openFile(directory, 'r'));
  if (!handle) return;
  await orNothing(handle.sync());
  await handle.close();
}
