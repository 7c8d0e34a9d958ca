import { setImmediate } from 'node:timers/promises';

/** A clock that only a test moves. */
export class FakeClock {
  #now = 0;
  /** In the order in which they are due. */
  #timers = [];

  now() {
    return this.#now;
  }

  after(ms, action) {
    const timer = { due: this.#now + ms, action };
    this.#timers.splice(this.#timers.findLastIndex(({ due }) => due <= timer.due) + 1, 0, timer);
    return () => (this.#timers = this.#timers.filter((other) => other !== timer));
  }

  /** Runs the next timer that is due by `end`. Returns false, with the time at `end`, if there is none. */
  step(end) {
    const timer = this.#timers[0]?.due <= end ? this.#timers.shift() : undefined;
    this.#now = timer?.due ?? end;
    timer?.action();
    return timer !== undefined;
  }

  /** Promises settle between the timers. */
  async advance(ms) {
    const end = this.#now + ms;
    do await setImmediate();
    while (this.step(end));
  }
}
