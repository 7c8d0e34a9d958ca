import { fromEbcdic, toEbcdic } from 'nicof';
import { startHandler } from 'nicof/testing';
import { expect, onTestFinished, test } from 'vitest';

test('text comes back in upper case, and user word 2 counts the requests', async () => {
  const shout = await startHandler(new URL('./shout.ts', import.meta.url));
  onTestFinished(shout.stop);
  await shout.request();
  const { word1, word2, data } = await shout.request({ word1: 7, data: toEbcdic('Hello, VM/370') });
  expect([word1, word2, fromEbcdic(data)]).toEqual([7, 2, 'HELLO, VM/370']);
});
