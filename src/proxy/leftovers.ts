import { rm } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import type { TemporaryNotice } from '../services/files/temporary.js';

/** A dead thread's last notices and system calls may still be under way. */
const LAST_CALLS_MS = 1000;

/** The temporary files of one thread. No sweep takes them after its death, since their process lives on. */
export class Leftovers {
  readonly #paths = new Set<string>();

  note({ path, inUse }: TemporaryNotice): void {
    if (inUse) this.#paths.add(path);
    else this.#paths.delete(path);
  }

  /** Never fails. If the process ends first, the next one's sweep does the work. */
  async removeAfter(threadEnded: Promise<unknown>): Promise<void> {
    await threadEnded;
    await sleep(LAST_CALLS_MS, undefined, { ref: false });
    await Promise.allSettled([...this.#paths].map((path) => rm(path)));
  }
}
