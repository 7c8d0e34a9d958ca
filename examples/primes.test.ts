import { startService } from 'nicof/testing';
import { expect, onTestFinished, test } from 'vitest';

test('the control word n gives the number of primes below n', async () => {
  const primes = await startService(new URL('./primes.ts', import.meta.url));
  onTestFinished(primes.stop);
  const counts = { 0: 0, 2: 0, 3: 1, 11: 4, 12: 5, 100: 25, 1_000_000: 78_498, 10_000_000: 664_579 };
  for (const [limit, count] of Object.entries(counts)) {
    expect(await primes.call({ control: Number(limit) })).toMatchObject({ rc: 0, control: count });
  }
  expect(await primes.call({ control: -1 })).toMatchObject({ rc: 4 });
});
