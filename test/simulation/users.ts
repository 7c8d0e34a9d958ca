import { MAX_OPEN_REQUESTS, MAX_PACKET } from '../../src/wire/limits.js';
import { FAILED, rightData, WAYS } from './services.js';

/** The CMS programs, and IOPROXY's slots. They judge every reply. */
export class Users {
  /** By id, which is the first user word. */
  requests = [];
  /** By slot. */
  open = new Map();
  #world;
  #free = Array.from({ length: MAX_OPEN_REQUESTS + 1 }, (_, slot) => slot);

  constructor(world) {
    this.#world = world;
  }

  /** Makes a request's record, unless the slots are used up. `onEnd` runs when it is answered or rejected. */
  ask(vm, onEnd) {
    if (this.open.size === MAX_OPEN_REQUESTS) return undefined;
    const { random } = this.#world;
    const data = random.bytes(random.chance(0.01) ? MAX_PACKET : random.below(24));
    const [slot, word1, word2] = [this.#free.shift(), this.requests.length, random.below(WAYS.length)];
    const request = { vm, slot, word1, word2, data, way: WAYS[word2], onEnd, mayFail: false, runs: 0, end: undefined };
    this.requests.push(request);
    this.open.set(slot, request);
    this.#world.note(`${vm} asks ${word1} (${request.way}) in slot ${slot}`);
    return request;
  }

  reply({ slot, word1, word2, data }) {
    const request = this.open.get(slot);
    this.#world.check(request, `a reply has come for slot ${slot}, where nobody waits`);
    if (!request) return;
    const failed = word2 === FAILED && request.mayFail && data.length === 0;
    const isRight = word2 === request.word2 && Buffer.compare(data, rightData(request.vm, request.data)) === 0;
    this.#world.check(word1 === request.word1 && (failed || isRight), `request ${request.word1} has a wrong reply`);
    this.#close(request, failed ? 'failed' : 'answered');
  }

  rejectAll() {
    for (const request of [...this.open.values()]) this.#close(request, 'rejected');
  }

  #close(request, end) {
    this.open.delete(request.slot);
    this.#free.push(request.slot);
    this.#world.count((request.end = end));
    request.onEnd();
  }
}
