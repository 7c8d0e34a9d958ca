import { toEbcdic } from '../../wire/ebcdic.js';
import { markEcho } from '../../wire/echo.js';
import { MAX_PACKET } from '../../wire/limits.js';
import type { Level0Client } from '../client/level0.js';

export interface LoadTestOptions {
  readonly count: number;
  /** What fills the packets, by default X. */
  readonly character?: string;
  /** A proxy VM whose gateway runs the Level-0 echo, by default NICOFPXY. */
  readonly proxy?: string;
}

export interface LoadTestResult {
  readonly sent: number;
  readonly badReplies: number;
  readonly seconds: number;
}

/** Sends full packets one at a time, as NICOFTST does, and checks every byte of each reply. */
export async function loadTest(client: Level0Client, options: LoadTestOptions): Promise<LoadTestResult> {
  const { count, character = 'X', proxy } = options;
  const filler = toEbcdic(character)[0]!;
  const word2 = filler * 0x0101_0101;
  const data = new Uint8Array(MAX_PACKET).fill(filler);
  const expected = markEcho(data.slice());
  const start = performance.now();
  let badReplies = 0;
  for (let word1 = 1; word1 <= count; word1++) {
    const reply = await client.request({ proxy, word1, word2, data });
    if (reply.word1 !== word1 || reply.word2 !== word2 || Buffer.compare(reply.data, expected) !== 0) badReplies++;
  }
  return { sent: count, badReplies, seconds: (performance.now() - start) / 1000 };
}
