import { execPath } from 'node:process';
import { expect, test } from 'vitest';
import { Bench } from '../../bench/bench.js';
import { flawOf, withCpuTime } from '../../bench/hercules/contenders.js';
import { verdictOf } from '../../bench/report/tables.js';
import { echoClient, get } from '../../bench/stand-in/level1.js';
import { payloadAt } from '../../bench/stand-in/payload.js';
import { median, percentile, ratios } from '../../bench/statistics.js';
import { markEcho } from '../../src/wire/packets/echo.js';
import { RC } from '../../src/wire/packets/level1.js';

const newBench = () => new Bench({ rounds: 3, seconds: 1, quick: true, report: () => {} });

/** A gateway that resolves any name, and then answers as `answer` does. */
const gateway = (answer) => async (word1, word2, data) =>
  word1 === 0 ? { word1: RC.ok, word2: 1, data: new Uint8Array() } : answer(word1, word2, data);

test('every other round runs backwards, and a ratio pairs the runs of one round', async () => {
  let clock = 0;
  const run = async () => ({ at: ++clock });
  const { a, b } = await newBench().run((bench) => bench.alternate('test', { a: run, b: run }));
  expect(ratios(a, b, 'at')).toEqual([1 / 2, 4 / 3, 5 / 6]);
});

test('medians and percentiles', () => {
  expect([median([10, 9, 1]), median([4, 1, 2, 10])]).toEqual([9, 3]);
  const sorted = Array.from({ length: 200 }, (_, index) => index + 1);
  expect([percentile(sorted, 0.5), percentile(sorted, 0.99)]).toEqual([100, 198]);
});

test.for([
  [{ atLeast: 0.95 }, [0.5, 0.95, 0.96], 'met'],
  [{ atLeast: 0.95 }, [0.9, 0.94, 2], 'missed'],
  [{ atLeast: 0.9, atMost: 1.1 }, [1.2], 'missed'],
  [{ atMost: 2 }, [NaN], 'missed'],
  [{ atMost: 2 }, [], 'no figure'],
])('against %j, the rounds %j are %s', ([target, values, verdict]) => {
  expect(verdictOf({ target, values })).toBe(verdict);
});

test('an echo fails on a wrong word or byte', async () => {
  const echo = async (change) => {
    const right = (word2, data) => ({ word1: 1, word2, data: markEcho(Buffer.from(data)) });
    await (
      await echoClient(gateway((_, word2, data) => change(right(word2, data))))
    )();
  };
  await echo((reply) => reply);
  await expect(echo((reply) => ({ ...reply, word1: RC.serviceThrew }))).rejects.toThrow('wrong reply');
  await expect(echo((reply) => ({ ...reply, word2: reply.word2 + 1 }))).rejects.toThrow('wrong reply');
  await expect(echo((reply) => (reply.data[1000]++, reply))).rejects.toThrow('wrong reply');
});

test('a GET fails on a block that comes twice', async () => {
  const opened = { word1: RC.newSource, word2: 2, data: new Uint8Array() };
  const send = gateway((word1) => (word1 >> 16 ? opened : { word1: RC.ok, word2: 0, data: payloadAt(0) }));
  const transfer = await get(send, { service: 'hacc', command: 4, name: 'file' }, payloadAt);
  await transfer.next();
  await expect(transfer.next()).rejects.toThrow('wrong reply');
});

test('a run on Hercules with a hang or a wrong reply gives no figure', () => {
  const sound = { hung: false, faults: 0, encoding: 'binary', roundTrips: 9 };
  const flaws = [{}, { hung: true }, { faults: 2 }].map((change) => flawOf({ ...sound, ...change }, {}));
  expect(flaws).toEqual([undefined, 'a hang', '2 wrong or lost replies']);
});

test('a program that crashes fails its part, with its last words', async () => {
  const running = newBench().run((bench) => {
    bench.start([execPath, '-e', 'console.log("last words"); setTimeout(() => process.exit(3), 200)']);
    return new Promise(() => {});
  });
  await expect(running).rejects.toThrow(/status 3.*last words/s);
});

test('a run whose CPU time was missed is repeated, but not for ever', async () => {
  const times = [0, 0, 0.5];
  expect(await withCpuTime(async () => ({ cpuSeconds: times.shift() }))).toEqual({ cpuSeconds: 0.5 });
  await expect(withCpuTime(async () => ({ cpuSeconds: 0 }))).rejects.toThrow('give more --seconds');
});
