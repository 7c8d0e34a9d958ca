import { rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { HACC } from '../../../src/wire/packets/files.js';
import { fill } from '../../support/folder.js';
import { bareLevel1 } from '../../support/level1.js';
import { plain } from '../../support/modules.js';
import { slowDisk } from '../../support/shims.js';
import { onLinux } from '../../support/system.js';
import { openSite } from './site.js';

/** As long as a disk that is busy with other writes may take. */
const OPEN_MS = 700;

test.runIf(onLinux)('a thread that crashes during a slow open leaks no descriptor', async (context) => {
  const site = await openSite([], plain, { variables: slowDisk(context) });
  onTestFinished(() => site.close());
  const gate = join(fill(site.folder, { gate: '', 'hacc/stuck/a': 'text' }), 'gate');
  await Promise.all(site.proxies.map((vm) => site.standIn.connected(vm)));

  const opened = bareLevel1(site.standIn, 'ALICE', 'HACC').call('files', HACC.read, 0, 'stuck/a');
  await expect.poll(() => statSync(gate).size).toBe(1);
  const killed = site.order('kill', 'services-1');
  await sleep(OPEN_MS);
  rmSync(gate);
  expect(await killed).toBe(true);
  await opened;
  expect(await site.order('openFiles')).not.toContain(join(site.folder, 'hacc/stuck/a'));
});
