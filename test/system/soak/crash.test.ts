import { rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { HACC } from '../../../src/wire/packets/files.js';
import { RC } from '../../../src/wire/packets/level1.js';
import { fill } from '../../support/folder.js';
import { bareLevel1 } from '../../support/level1.js';
import { plain } from '../../support/modules.js';
import { slowDisk } from '../../support/shims.js';
import { onLinux } from '../../support/system.js';
import { openSite } from './site.js';

/** As long as a disk that is busy with other writes may take. */
const OPEN_MS = 700;

/** Crashes the service thread while it opens a file. The open lasts as long as the gate exists. */
async function crashInOpen(context) {
  const site = await openSite([], plain, { variables: slowDisk(context) });
  onTestFinished(() => site.close());
  const gate = join(fill(site.folder, { gate: '', 'hacc/stuck/a': 'text', 'hacc/b': 'text' }), 'gate');
  onTestFinished(() => rmSync(gate, { force: true }));
  await Promise.all(site.proxies.map((vm) => site.standIn.connected(vm)));

  const open = (name) => bareLevel1(site.standIn, 'ALICE', 'HACC').call('files', HACC.read, 0, name);
  const opened = open('stuck/a');
  await expect.poll(() => statSync(gate).size).toBe(1);
  return { site, gate, open, opened, killed: site.order('kill', 'services-1') };
}

test.runIf(onLinux)('a thread that crashes during a slow open leaks no descriptor', async (context) => {
  const { site, gate, opened, killed } = await crashInOpen(context);
  await sleep(OPEN_MS);
  rmSync(gate);
  expect([await killed, await opened]).toMatchObject([true, { rc: RC.serviceThrew }]);
  expect(await site.order('openFiles')).not.toContain(join(site.folder, 'hacc/stuck/a'));
});

test.runIf(onLinux)('a thread that crashes during an open that hangs is replaced all the same', async (context) => {
  const { open, opened } = await crashInOpen(context);
  expect(await opened).toMatchObject({ rc: RC.serviceThrew });
  await expect.poll(() => open('b')).toMatchObject({ rc: RC.newSource });
});
