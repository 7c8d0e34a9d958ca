import { finished } from 'node:stream/promises';
import type { Log } from '../../actors/runtime/log.js';
import { errorCode, errorMessage } from '../../config/errors.js';
import { HACC_RC, NHFS_RC } from '../../wire/packets/files.js';
import type { ServiceResult } from '../level1/service.js';
import { SOURCE_WATCHER, type SourceWatcher } from '../level1/source-stream.js';
import { FileSource } from './file-source.js';
import { HandleSink } from './handle-sink.js';
import { TRANSFER_MESSAGE } from './transfer-messages.js';

/** A return code in words: `fileNotFound` is "file not found". */
const REFUSALS = new Map<number, string>(
  [NHFS_RC, HACC_RC]
    .flatMap((codes) => Object.entries(codes))
    .map(([name, rc]) => [rc, name.replace(/[A-Z]/g, ' $&').toLowerCase()]),
);

/** One GET or PUT, which gets one line in the log when it is over. */
export class Transfer {
  /** The host's path, as far as it is known. */
  file: string;
  readonly #log: Log;
  readonly #direction: 'get' | 'put';
  readonly #started = performance.now();

  constructor(log: Log, direction: 'get' | 'put', file: string) {
    this.#log = log;
    this.#direction = direction;
    this.file = file;
  }

  /** Takes the result of the open, and passes it on. */
  follow(result: ServiceResult): ServiceResult {
    if ('source' in result) {
      const { source } = result;
      // A text file has other bytes than CMS reads.
      const watcher: SourceWatcher = (bytes, failure) =>
        this.#end(!failure && source instanceof FileSource ? source.bytesRead : bytes, failure);
      Object.assign(source, { [SOURCE_WATCHER]: watcher });
    } else if ('sink' in result) {
      const { sink } = result;
      const end = (failure?: unknown): void => this.#end(sink instanceof HandleSink ? sink.progress : 0, failure);
      finished(sink).then(end, (error: unknown) =>
        end(errorCode(error) === 'ERR_STREAM_PREMATURE_CLOSE' ? 'CMS has not written it to its end' : error),
      );
    } else if (result.rc !== HACC_RC.noSuchCommand) {
      // After that code, the client opens the file in another way.
      this.#end(0, `${REFUSALS.get(result.rc!)} (rc ${result.rc})`);
    }
    return result;
  }

  #end(bytes: number, failure: unknown): void {
    const ms = Math.round(performance.now() - this.#started);
    const fields = { file: this.file, direction: this.#direction, bytes, ms };
    if (failure === undefined) this.#log.info(fields, TRANSFER_MESSAGE.done);
    else this.#log.info({ ...fields, cause: errorMessage(failure) }, TRANSFER_MESSAGE.failed);
  }
}
