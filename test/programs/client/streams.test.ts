import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Level1Client } from '../../../dist/inside.js';
import { shareRig } from '../../support/rig.js';
import { scriptedOutside } from '../../support/scripted-outside.js';

async function open(replies, options) {
  const outside = await scriptedOutside(replies, options);
  const level1 = new Level1Client(outside.vm);
  const source = () => level1.source({ rc: -32, control: 7 });
  return { ...outside, newSource: source, source: source(), sink: level1.sink({ rc: -64, control: 7 }) };
}

const blocks = (...texts) => texts.map((data) => ({ data }));

async function all(items) {
  const result = [];
  for await (const item of items) result.push(item);
  return result;
}

test('Level 1 gives the reply of a service whatever its return code', async () => {
  const { standIn } = await shareRig({ 'service.0': 'echo : echo' });
  const level1 = new Level1Client(standIn.logon('CLIENT'));
  const service = await level1.resolve('ECHO');
  const reply = await level1.invoke({ service, command: 77, control: -5, data: 'abc' });
  expect(reply).toEqual({ rc: 77, control: -5, data: Uint8Array.of(0xc1, 0x62, 0x63) });
  expect(() => level1.source({ ...reply, rc: 0 })).toThrow('the service opened no stream');
  await expect(level1.resolve('nosuch')).rejects.toMatchObject({ rc: -1024, message: 'invalid level-1 service' });
});

describe('a source', () => {
  test('gives the same lines wherever its blocks end', async () => {
    const replies = [];
    const { newSource } = await open(replies);
    const lines = fc.array(fc.stringMatching(/^[a-c ÿ]{0,12}$/), { maxLength: 8 });
    const lengths = fc.integer({ min: 1, max: 6 });
    await fc.assert(
      fc.asyncProperty(lines, fc.constantFrom('\n', '\r\n'), lengths, lengths, async (text, end, maxLength, size) => {
        const pieces = (line, length) => line.match(new RegExp(`[^]{1,${length}}`, 'g'));
        replies.push(...blocks(...(pieces(text.map((line) => line + end).join(''), size) ?? [])));
        expect(await all(newSource().lines({ maxLength }))).toEqual(
          text.flatMap((line) => pieces(line, maxLength) ?? ['']),
        );
      }),
    );
  });

  test('C11: an empty first line is delivered', async () => {
    const { source } = await open(blocks('\nsecond'));
    expect(await all(source.lines({ maxLength: 6 }))).toEqual(['', 'second']);
  });

  test('ends lines at CR if the outside does, keeps the end if asked, and blanks control characters', async () => {
    const { source } = await open(blocks('a\tb\r\n\x1bc\nd\r'), { lineEnd: 0x200 });
    expect(await all(source.lines({ keepEnd: true }))).toEqual(['a b\n', ' cd\n']);
  });

  test('fills a read from several blocks, and with noWait gives what is at hand', async () => {
    const { source, commands } = await open([...blocks('ab', '', 'cd', ''), { data: 'ef', state: -2 }]);
    expect(Buffer.from(await source.read(3)).toString()).toBe('abc');
    expect(Buffer.from(await source.read(9, { noWait: true })).toString()).toBe('d');
    expect(await source.atEnd()).toBe(false);
    expect(Buffer.from(await source.read(9)).toString()).toBe('ef');
    expect([await source.atEnd(), commands]).toEqual([true, [101, 101, 101, 102, 101]]);
  });

  test.for([
    [{ state: -3 }, 1001],
    [{ state: -1 }, 1000],
    [{ rc: -33 }, -33],
    [{ reject: 2 }, -1_006_002],
  ])('C5, C6: after the reply %o every read fails with %i, and none is sent', async ([reply, rc]) => {
    const { source, commands } = await open([{ data: 'one\ntw' }, reply]);
    expect(await source.readLine()).toBe('one');
    await expect(source.readLine()).rejects.toMatchObject({ rc });
    await expect(source.read(1)).rejects.toMatchObject({ rc });
    expect(commands).toEqual([1, 101, 101]);
  });

  test('is closed once by a loop that ends early, and refuses two reads at once', async () => {
    const { source, commands } = await open(blocks('a', 'b', 'c'));
    const first = source.read(1);
    await expect(source.read(1)).rejects.toThrow('the stream is busy');
    await first;
    for await (const block of source) if (block.length > 0) break;
    await source.close();
    await expect(source.read(1)).rejects.toMatchObject({ rc: 1000 });
    expect(commands).toEqual([101, 101, 100]);
  });
});

describe('a sink', () => {
  test.for([
    [0x000, '\n\r'],
    [0x100, '\n'],
    [0x200, '\r'],
    [0x300, '\r\n'],
  ])('ends a line as mode %i says', async ([lineEnd, end]) => {
    const { sink, written } = await open([], { lineEnd });
    await sink.writeText('a\t');
    await sink.writeLine('é€');
    await sink.close();
    expect(written).toEqual([`a é?${end}`]);
  });

  test('sends full blocks, the rest at a flush, and never an empty one', async () => {
    const { sink, written, commands } = await open([]);
    await sink.write(new Uint8Array(5000));
    await sink.flush();
    await sink.close();
    expect(written.map(({ length }) => length)).toEqual([2048, 2048, 904]);
    expect(commands).toEqual([201, 201, 201, 200]);
    await expect(sink.write(Uint8Array.of(1))).rejects.toMatchObject({ rc: 1000 });
  });

  test.for([
    [{ state: -2 }, 1002, 'the medium on the outside is full'],
    [{ state: -3 }, 1002, 'write error on the outside'],
    [{ rc: -1026, state: -3 }, -1026, 'exception thrown by level-1 service'],
  ])('C5: close reports the reply %o, to the last block or to itself', async ([reply, rc, message]) => {
    for (const { sink } of [await open([reply]), await open([], { close: reply })]) {
      await sink.writeLine('short');
      await expect(sink.close()).rejects.toMatchObject({ rc, message });
    }
  });

  test('is not closed after a block that did not get through, since that would keep a cut file', async () => {
    const { sink, commands } = await open([{}, { reject: 1 }]);
    await expect(sink.write(new Uint8Array(5000))).rejects.toMatchObject({ rc: -1_006_001 });
    await expect(sink.close()).rejects.toMatchObject({ rc: -1_006_001 });
    expect(commands).toEqual([201, 201]);
  });
});
