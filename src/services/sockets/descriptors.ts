import { MAX_DESCRIPTORS } from '../../wire/limits.js';

/** One client VM's descriptors. */
export class Descriptors<Socket> {
  readonly #open = new Map<number, Socket>();
  /**
   * Closed with a request waiting, oldest first. The CMS library keeps that request under the descriptor, and its
   * `accept`, unlike its `socket`, would hand it to the new connection.
   */
  readonly #tainted = new Set<number>();

  get hasFree(): boolean {
    return this.#open.size < MAX_DESCRIPTORS;
  }

  get(descriptor: number): Socket | undefined {
    return this.#open.get(descriptor);
  }

  entries(): [number, Socket][] {
    return [...this.#open].sort(([a], [b]) => a - b);
  }

  /** Takes the lowest free descriptor. One must be free. */
  add(by: 'socket' | 'accept', create: (descriptor: number) => Socket): number {
    let descriptor = 0;
    while (this.#open.has(descriptor) || (by === 'accept' && this.#tainted.has(descriptor))) descriptor++;
    // A server that never calls `socket` again would run out otherwise.
    if (descriptor >= MAX_DESCRIPTORS) descriptor = this.#tainted.values().next().value!;
    this.#tainted.delete(descriptor);
    this.#open.set(descriptor, create(descriptor));
    return descriptor;
  }

  remove(descriptor: number, hadWaitingRequest: boolean): void {
    this.#open.delete(descriptor);
    if (hadWaitingRequest) this.#tainted.add(descriptor);
  }
}
