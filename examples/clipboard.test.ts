import { startService } from 'nicof/testing';
import { expect, onTestFinished, test } from 'vitest';

const [COPY, PASTE] = [{ command: 1 }, { command: 2 }];

test('each client VM pastes what it has copied, and too much leaves that as it is', async () => {
  const options = { settings: { limit: 5000 } };
  const clipboard = await startService(new URL('./clipboard.ts', import.meta.url), options);
  onTestFinished(clipboard.stop);
  const text = 'A line of text.\n'.repeat(300);
  await clipboard.write(COPY, text);
  await expect(clipboard.write(COPY, text + text)).rejects.toThrow('is full');
  expect(String(await clipboard.read(PASTE))).toBe(text);
  expect(await clipboard.read({ ...PASTE, vm: 'OTHER' })).toHaveLength(0);
});
