import { NO_BYTES, toLatin1 } from '../../wire/bytes.js';
import type { Packet } from '../../wire/inside-records.js';

export const DEFAULT_PROXY = 'NICOFPXY';

export interface Level0Request {
  /** The proxy VM, by default NICOFPXY. */
  readonly proxy?: string;
  readonly word1?: number;
  readonly word2?: number;
  /** A string goes out as Latin-1. What does not fit a packet is cut off. */
  readonly data?: Uint8Array | string;
}

/** A client VM's way to the proxy VMs. */
export class Level0Client {
  readonly vm: string;
  readonly #send: (proxy: string, packet: Packet) => Promise<Packet>;

  /** @internal */
  constructor(vm: string, send: (proxy: string, packet: Packet) => Promise<Packet>) {
    this.vm = vm;
    this.#send = send;
  }

  /** Several requests may be open at once. Rejects with a `NicofError` if the request does not get through. */
  request({ proxy = DEFAULT_PROXY, word1 = 0, word2 = 0, data = NO_BYTES }: Level0Request): Promise<Packet> {
    return this.#send(proxy, { word1, word2, data: typeof data === 'string' ? toLatin1(data) : data });
  }
}
