// A task: the control word n gives the number of primes below n.
//
//   service.0 = primes : ./primes.ts
import { defineTask } from 'nicof';

const NEGATIVE_LIMIT = 4;
/** The sieve works on this many numbers at a time, so that any n takes little memory. */
const SEGMENT = 1 << 18;

export default defineTask(({ control }) => (control < 0 ? { rc: NEGATIVE_LIMIT } : { control: countPrimes(control) }));

function countPrimes(limit: number): number {
  const factors: number[] = [];
  const crossedOut = new Uint8Array(SEGMENT);
  let count = 0;
  for (let start = 0; start < limit; start += SEGMENT) {
    const end = Math.min(start + SEGMENT, limit);
    const crossOut = (prime: number): void => {
      const first = Math.max(prime * prime, Math.ceil(start / prime) * prime);
      for (let multiple = first; multiple < end; multiple += prime) crossedOut[multiple - start] = 1;
    };
    crossedOut.fill(0);
    factors.forEach(crossOut);
    for (let number = Math.max(start, 2); number < end; number++) {
      if (crossedOut[number - start]) continue;
      count++;
      if (number * number >= limit) continue;
      factors.push(number);
      crossOut(number);
    }
  }
  return count;
}
