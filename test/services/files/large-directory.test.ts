import { existsSync, linkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { HACC } from '../../../src/wire/packets/files.js';
import { temporaryFolder } from '../../support/folder.js';
import { level1 } from '../../support/level1.js';
import { startRig } from '../../support/rig.js';

const ENTRIES = 100_000;
/** More would show nothing further, and slow the listing down. */
const MOST_ECHOES = 500;
/** Making and removing the entries on a disk would take longer than listing them. */
const IN_MEMORY = ['/dev/shm'].find(existsSync);

test("another VM's echoes go on while 100,000 entries are listed", async () => {
  const root = temporaryFolder({}, IN_MEMORY);
  const names = Array.from({ length: ENTRIES }, (_, at) => `f${at}`);
  // Links are quicker to make than files. Windows allows 1024 for one file.
  for (const [at, name] of names.entries()) {
    if (at % 1000 === 0) writeFileSync(join(root, name), '');
    else linkSync(join(root, names[at - (at % 1000)]), join(root, name));
  }
  const { standIn } = await startRig({
    NICOFPXY: { 'service.0': 'raw : hacc', 'raw.root': root, 'service.1': 'e : echo' },
  });
  const [lister, other] = [level1(standIn.logon('ALICE'), 1), level1(standIn.logon('BOB'), 2)];

  /** The names, and how many echoes were answered before the listing was. */
  async function listBesideEchoes(pattern) {
    let listing;
    let echoes = 0;
    const echoing = async () => {
      for (; listing === undefined && echoes < MOST_ECHOES; echoes++) expect(await other.rc(7)).toBe(7);
    };
    await Promise.all([lister.get(HACC.list, pattern).then((text) => (listing = text)), echoing()]);
    return { listed: listing.match(/f\d+/g), echoes };
  }

  // This takes three requests, one of which spans the whole directory. A stalled line would let as few echoes through.
  const search = await listBesideEchoes('*99999');
  expect(search.listed).toEqual(['f99999']);
  expect(search.echoes).toBeGreaterThan(10);
  const { listed } = await listBesideEchoes('');
  expect(listed.sort().join()).toBe(names.sort().join());
});
