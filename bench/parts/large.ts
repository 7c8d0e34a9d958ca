import { closeSync, ftruncateSync, openSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { HACC } from '../../src/wire/packets/files.js';
import { MAX_PACKET } from '../../src/wire/limits.js';
import type { Bench } from '../bench.js';
import { type Part, SAME_WITHIN_A_TENTH } from '../part.js';
import { drive } from '../stand-in/drive.js';
import { get, type Transfer } from '../stand-in/level1.js';
import { payloadAt } from '../stand-in/payload.js';
import { LEVEL1, type Rig, startRig } from '../stand-in/rig.js';
import { ratios } from '../statistics.js';

const MB = 1024 * 1024;
/** The large file is read once, and meanwhile the small one this many times. */
const SMALL_GETS = 2;
/** The GETs take turns, since the machine's speed changes within the time that the large one takes. */
const TURNS = 25;
const SIZES = {
  full: { small: 100 * MB, large: 1000 * MB, label: '1 GB / 100 MB' },
  quick: { small: 100 * 1024, large: 1000 * 1024, label: '1 MB / 0.1 MB' },
} as const;
/** The files are holes, but for a packet of payload at each multiple of this. */
const MARK_DISTANCE = 256 * MAX_PACKET;
const HOLE = new Uint8Array(MAX_PACKET);
const FILE = 'sparse.bin';

interface Reader {
  readonly rig: Rig;
  readonly transfer: Transfer;
}

interface Stretch {
  readonly packets: number;
  readonly rate: number;
  readonly peakMegabytes: number;
}

export const large: Part = {
  name: 'large',
  summary: 'a GET of 1 GB against 100 MB; its length is fixed',
  pace: { rounds: 1, seconds: 1 },
  async run(bench) {
    const sizes = bench.options.quick ? SIZES.quick : SIZES.full;
    const runs: Record<'small' | 'large', Stretch[]> = { small: [], large: [] };
    const packets = { small: sizes.small / MAX_PACKET, large: sizes.large / MAX_PACKET / SMALL_GETS };
    const large = await startReader(bench, sizes.large);
    for (let count = 1; count <= SMALL_GETS; count++) {
      // A new proxy, so that its peak is that of one small file.
      const readers = { small: await startReader(bench, sizes.small), large };
      const seconds = { small: 0, large: 0 };
      for (let turn = 1; turn <= TURNS; turn++) {
        bench.progress(`small file ${count} of ${SMALL_GETS}, turn ${turn} of ${TURNS}`);
        for (const size of ['small', 'large'] as const) {
          const { rig, transfer } = readers[size];
          seconds[size] += (await drive(rig, [transfer.next], { requests: packets[size] / TURNS })).seconds;
        }
      }
      for (const size of ['small', 'large'] as const) {
        const peakMegabytes = readers[size].rig.proxy.megabytes('VmHWM');
        runs[size].push({ packets: packets[size], rate: packets[size] / seconds[size], peakMegabytes });
      }
      await readers.small.transfer.close();
      await readers.small.rig.stop();
    }
    await large.transfer.close();

    const peak = runs.large.at(-1)!.peakMegabytes;
    return {
      title: 'A large file on the stand-in',
      rows: [
        {
          measure: `Rate: ${sizes.label}`,
          target: SAME_WITHIN_A_TENTH,
          values: ratios(runs.large, runs.small, 'rate'),
        },
        {
          measure: `Peak memory: ${sizes.label}`,
          target: SAME_WITHIN_A_TENTH,
          values: runs.small.map(({ peakMegabytes }) => peak / peakMegabytes),
        },
      ],
      runs,
    };
  },
};

/** A warm proxy, with a file of that size open at its start. */
async function startReader(bench: Bench, size: number): Promise<Reader> {
  const rig = await startRig(bench, [LEVEL1]);
  writeSparse(join(rig.folder, FILE), size);
  const open = (): Promise<Transfer> => get(rig.logon(0), { service: 'hacc', command: HACC.read, name: FILE }, blockAt);
  const warmUp = await open();
  await drive(rig, [warmUp.next], { seconds: bench.warmUpSeconds(), requests: size / MAX_PACKET });
  await warmUp.close();
  return { rig, transfer: await open() };
}

function blockAt(offset: number): Uint8Array {
  return offset % MARK_DISTANCE === 0 ? payloadAt(offset) : HOLE;
}

function writeSparse(path: string, size: number): void {
  const file = openSync(path, 'w');
  ftruncateSync(file, size);
  for (let offset = 0; offset < size; offset += MARK_DISTANCE) writeSync(file, blockAt(offset), 0, MAX_PACKET, offset);
  closeSync(file);
}
