import { setImmediate } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { Turns } from '../../../src/actors/runtime/turns.js';

test('a job starts when the one before it has ended, even in failure', async () => {
  const [turns, events] = [new Turns(), []];
  async function job(name) {
    events.push(`${name} starts`);
    await setImmediate();
    events.push(`${name} ends`);
    if (name === 'a') throw new Error('on purpose');
    return name;
  }
  const outcomes = await Promise.allSettled([...'ab'].map((name) => turns.take(() => job(name))));
  expect(outcomes).toMatchObject([{ reason: { message: 'on purpose' } }, { value: 'b' }]);
  expect(events).toEqual(['a starts', 'a ends', 'b starts', 'b ends']);
});
