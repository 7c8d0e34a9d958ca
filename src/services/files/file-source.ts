import { constants } from 'node:fs';
import type { FileHandle } from 'node:fs/promises';
import { Readable } from 'node:stream';
import { errorCode } from '../../config/errors.js';
import { READ_AHEAD } from '../../wire/limits.js';
import type { SourceResult } from '../level1/service.js';
import { openFile } from './opening.js';
import { NO_BLOCKING, whenReady } from './special.js';

/** Opens a file, a pipe or a device for CMS to read. */
export async function openSource(path: string): Promise<SourceResult> {
  const handle = await openFile(path, constants.O_RDONLY | NO_BLOCKING);
  try {
    const stats = await handle.stat();
    return { source: new FileSource(handle, stats.isFIFO()), size: stats.isFile() ? stats.size : undefined };
  } catch (error) {
    await handle.close();
    throw error;
  }
}

class FileSource extends Readable {
  readonly #handle: FileHandle;
  /** A pipe that has had no writer yet reads like one that has ended. */
  #awaitsWriter: boolean;

  constructor(handle: FileHandle, isPipe: boolean) {
    // One piece is read ahead, and in object mode it is handed on without being joined to another.
    super({ objectMode: true, highWaterMark: 1 });
    this.#handle = handle;
    this.#awaitsWriter = isPipe;
  }

  override _read(): void {
    const buffer = Buffer.allocUnsafeSlow(READ_AHEAD);
    whenReady(this, () => this.#readInto(buffer)).then(
      (length) => this.push(length > 0 ? buffer.subarray(0, length) : null),
      (error: Error) => this.destroy(error),
    );
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.#handle.close().then(() => done(error), done);
  }

  async #readInto(buffer: Buffer): Promise<number | undefined> {
    try {
      const { bytesRead } = await this.#handle.read(buffer, 0, buffer.length, null);
      if (bytesRead === 0 && this.#awaitsWriter) return undefined;
      this.#awaitsWriter = false;
      return bytesRead;
    } catch (error) {
      if (errorCode(error) === 'EAGAIN') this.#awaitsWriter = false;
      throw error;
    }
  }
}
