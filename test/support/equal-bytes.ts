// A short cut for toEqual, which would compare each byte, and then each again as a key. It judges only equal bytes of
// one class. Unlike the set-up file that imports it, this module runs once in a process.
import { expect } from 'vitest';

function areEqualBytes(one, other) {
  const isPair = one instanceof Uint8Array && one.constructor === other?.constructor;
  return (isPair && Buffer.compare(one, other) === 0) || undefined;
}

expect.addEqualityTesters([areEqualBytes]);
