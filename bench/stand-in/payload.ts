// The bytes that every load carries: an endless stream that looks random, and of which any piece costs no copy.
import { createHash } from 'node:crypto';
import { MAX_PACKET } from '../../src/wire/limits.js';

/** A prime, so that a packet that is lost, doubled or moved does not look like the right one. */
export const PERIOD = 65_521;

const once = createHash('shake256', { outputLength: PERIOD }).update('nicof').digest();
const twice = Buffer.concat([once, once]);

/** `length` is at most `PERIOD`. */
export function payloadAt(offset: number, length: number = MAX_PACKET): Buffer {
  return twice.subarray(offset % PERIOD, (offset % PERIOD) + length);
}

/** The stream's first bytes. */
export function payload(length: number): Buffer {
  return Buffer.alloc(length, once);
}
