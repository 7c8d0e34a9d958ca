import { InsideLink } from '../../wire/inside-link.js';
import type { Packet } from '../../wire/inside-records.js';
import { MAX_OPEN_REQUESTS, MAX_PACKET } from '../../wire/limits.js';
import type { Encoding, ReplyFields } from '../../wire/outside-records.js';
import { LEVEL0_RC, NicofError } from '../errors.js';

interface Caller {
  resolve(reply: Packet): void;
  reject(error: Error): void;
}

export interface ProxyStatistics {
  readonly connected: boolean;
  readonly encoding: Encoding;
  readonly requests: number;
  readonly openRequests: number;
  readonly resets: number;
  /** Replies for a slot that held no request. The real IOPROXY would corrupt its list of free slots. */
  readonly strayReplies: number;
}

/** The inside proxy: it passes its clients' requests to the terminal that is dialed to it. */
export class IoProxy {
  readonly #link: InsideLink;
  readonly #free = Array.from({ length: MAX_OPEN_REQUESTS + 1 }, (_, slot) => slot);
  readonly #callers = new Map<number, Caller>();
  readonly #onWelcome: () => void;
  #write: ((record: Uint8Array) => void) | undefined;
  #connected = false;
  #requests = 0;
  #strayReplies = 0;

  constructor(onWelcome: () => void) {
    this.#onWelcome = onWelcome;
    this.#link = new InsideLink({
      write: (record) => this.#write?.(record),
      reply: (reply) => this.#answer(reply),
      takenOver: () => this.#rejectAll(LEVEL0_RC.linkLost),
      welcomed: () => {
        this.#connected = true;
        this.#onWelcome();
      },
    });
  }

  get isDialed(): boolean {
    return this.#write !== undefined;
  }

  get statistics(): ProxyStatistics {
    const { encoding, resets } = this.#link;
    const counts = { requests: this.#requests, openRequests: this.#callers.size, strayReplies: this.#strayReplies };
    return { connected: this.#connected, encoding, resets, ...counts };
  }

  /** A terminal has dialed. Returns where its records go. */
  dial(write: (record: Uint8Array) => void): (record: Uint8Array) => void {
    this.#write = write;
    return (record) => this.#link.receive(record);
  }

  /** The terminal's connection is gone. Its DIAL lives on, and so do the open requests. */
  disconnected(): void {
    this.#connected = false;
  }

  /** Data beyond a packet is cut off, as in CMS. */
  request(vm: string, { word1, word2, data }: Packet): Promise<Packet> {
    if (this.#callers.size === MAX_OPEN_REQUESTS) return Promise.reject(new NicofError(LEVEL0_RC.outOfSlots));
    return new Promise((resolve, reject) => {
      const slot = this.#free.shift()!;
      this.#requests++;
      this.#callers.set(slot, { resolve, reject });
      this.#link.queue({ vm, slot, word1, word2, data: new Uint8Array(data.subarray(0, MAX_PACKET)) });
    });
  }

  /** Asks the outside to log its open requests. */
  dump(): void {
    this.#link.dump();
  }

  end(): void {
    this.#write = undefined;
    this.#rejectAll(LEVEL0_RC.proxyNotAvailable);
  }

  #answer({ slot, ...reply }: ReplyFields): void {
    const caller = this.#callers.get(slot);
    if (!caller) return void this.#strayReplies++;
    this.#callers.delete(slot);
    this.#free.push(slot);
    caller.resolve(reply);
  }

  #rejectAll(rc: number): void {
    this.#connected = false;
    for (const [slot, caller] of this.#callers) {
      this.#free.push(slot);
      caller.reject(new NicofError(rc));
    }
    this.#callers.clear();
  }
}
