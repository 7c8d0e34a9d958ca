import type { Packet } from './rig.js';

/** @throws unless the reply is exactly this */
export function checkReply(what: string, reply: Packet, word1: number, word2: number, data: Uint8Array): void {
  const sameData = Buffer.compare(reply.data, data) === 0;
  if (sameData && (reply.word1 | 0) === (word1 | 0) && (reply.word2 | 0) === (word2 | 0)) return;
  const found = `words ${reply.word1 | 0} and ${reply.word2 | 0} with ${reply.data.length} bytes`;
  const wanted = `${word1 | 0} and ${word2 | 0} with ${data.length}${sameData ? '' : ' other'} bytes`;
  throw new Error(`a wrong reply to ${what}: ${found}, not ${wanted}`);
}
