import { rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, onTestFinished, test } from 'vitest';
import { HACC, NHFS } from '../../../src/wire/packets/files.js';
import { BASE, RC } from '../../../src/wire/packets/level1.js';
import { fill } from '../../support/folder.js';
import { bareLevel1 } from '../../support/level1.js';
import { plain } from '../../support/modules.js';
import { slowDisk } from '../../support/shims.js';
import { onLinux, openDescriptors } from '../../support/system.js';
import { openSite } from './site.js';

/** As long as a disk that is busy with other writes may take. */
const BUSY_MS = 700;

/** A proxy with HACC on the service thread. An open in a directory `stuck` lasts until `crash` frees the disk. */
async function start(context, variables) {
  const site = await openSite([], plain, { variables: { ...slowDisk(context), ...variables } });
  onTestFinished(() => site.close());
  const files = { 'nhfs/stuck/a.txt': 'text', 'hacc/stuck/a': 'text', 'hacc/b': 'text'.repeat(100_000) };
  const gate = join(fill(site.folder, { gate: '', ...files }), 'gate');
  onTestFinished(() => rmSync(gate, { force: true }));
  await Promise.all(site.proxies.map((vm) => site.standIn.connected(vm)));
  return {
    site,
    cms: bareLevel1(site.standIn, 'ALICE', 'HACC'),
    isStuck: () => expect.poll(() => statSync(gate).size).toBe(1),
    /** Crashes the service thread, frees the disk a while later, and gives what is then open below HACC's root. */
    async crash() {
      const killed = site.order('kill', 'services-1');
      await sleep(BUSY_MS);
      rmSync(gate);
      expect(await killed).toBe(true);
      return openDescriptors(join(site.folder, 'hacc'), site.pid);
    },
  };
}

describe.runIf(onLinux)('a thread that crashes', () => {
  test('during a slow open leaks no descriptor', async (context) => {
    const { cms, isStuck, crash } = await start(context);
    const opened = cms.call('files', HACC.read, 0, 'stuck/a');
    await isStuck();
    expect([await crash(), await opened]).toMatchObject([[], { rc: RC.serviceThrew }]);
  });

  test('while its closes wait behind the work of another leaks no descriptor', async (context) => {
    const { site, cms, isStuck, crash } = await start(context, { UV_THREADPOOL_SIZE: '1' });
    fill(site.folder, Object.fromEntries(Array.from({ length: 500 }, (_, name) => [`hacc/${name}`, ''])));
    const sources = [await cms.call('files', HACC.read, 0, 'b'), await cms.call('files', HACC.list, 0, '')];
    // A close does not start while a read is under way.
    await sleep(BUSY_MS);
    const opened = bareLevel1(site.standIn, 'STUCK', 'NHFS').call('files', NHFS.read, 0, 'a txt');
    await isStuck();
    for (const { control } of sources) expect(await cms.base(BASE.closeSource, control)).toMatchObject({ rc: RC.ok });
    expect([await crash(), await opened]).toMatchObject([[], { rc: RC.newSource }]);
  });

  test('during an open that hangs is replaced all the same', async (context) => {
    const { site, cms, isStuck } = await start(context);
    const opened = cms.call('files', HACC.read, 0, 'stuck/a');
    await isStuck();
    void site.order('kill', 'services-1');
    expect(await opened).toMatchObject({ rc: RC.serviceThrew });
    await expect.poll(() => cms.call('files', HACC.read, 0, 'b')).toMatchObject({ rc: RC.newSource });
  });
});
