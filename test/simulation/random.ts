/** A stream of numbers that its seed decides (SplitMix32). */
export class Random {
  #state;

  constructor(seed) {
    this.#state = Math.imul(seed, 0x2c1b_3c6d);
  }

  /** From 0 up to 1. */
  next() {
    let bits = (this.#state = (this.#state + 0x9e37_79b9) | 0);
    bits = Math.imul(bits ^ (bits >>> 16), 0x21f0_aaad);
    bits = Math.imul(bits ^ (bits >>> 15), 0x735a_2d97);
    return ((bits ^ (bits >>> 15)) >>> 0) / 2 ** 32;
  }

  below(count) {
    return Math.floor(this.next() * count);
  }

  chance(odds) {
    return this.next() < odds;
  }

  pick(choices) {
    return choices[this.below(choices.length)];
  }

  /** Each order of magnitude is as likely as the next. */
  spread(least, most) {
    return least * (most / least) ** this.next();
  }

  /** Rich in those that mean something to telnet. */
  bytes(length) {
    const bytes = new Uint8Array(length);
    for (let at = 0; at < length; at++) bytes[at] = AWKWARD[this.below(4 * AWKWARD.length)] ?? this.below(256);
    return bytes;
  }
}

const AWKWARD = [0xff, 0xff, 0xff, 0xef, 0xf1, 0xf3, 0xf4, 0xfa];
