import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { HACC, NHFS } from '../../src/wire/packets/files.js';
import { MAX_PACKET } from '../../src/wire/limits.js';
import type { Part } from '../part.js';
import { againstEcho } from '../stand-in/against-echo.js';
import { drive, type Run } from '../stand-in/drive.js';
import { echoClient, get, type Opening, put, type Transfer } from '../stand-in/level1.js';
import { payload, payloadAt } from '../stand-in/payload.js';
import { LEVEL1, startRig, vmName } from '../stand-in/rig.js';

/** 64 MB. A run ends there, if its time is not up before. */
const MOST_PACKETS = 32_768;
const QUICK_PACKETS = 1024;

export const files: Part = {
  name: 'files',
  summary: 'NHFS and HACC get and put against the echo',
  pace: { rounds: 7, seconds: 0.3 },
  async run(bench) {
    const rig = await startRig(bench, [LEVEL1]);
    const packets = bench.options.quick ? QUICK_PACKETS : MOST_PACKETS;
    const send = rig.logon(0);
    const echo = await echoClient(send);
    // Both services use the same two files, in the VM's NHFS directory.
    const home = join('userbase', vmName(0).toLowerCase());
    const [source, sink] = [join(home, 'get.bin'), join(home, 'put.bin')];
    mkdirSync(join(rig.folder, home), { recursive: true });
    // Flushed now, so that the disk is not busy with it during a run.
    writeFileSync(join(rig.folder, source), payload(packets * MAX_PACKET), { flush: true });

    async function time(transfer: Transfer, seconds: number): Promise<Run> {
      const run = await drive(rig, [transfer.next], { seconds, requests: packets });
      await transfer.close();
      return run;
    }
    const getting = (opening: Opening) => async (seconds: number) => time(await get(send, opening, payloadAt), seconds);
    const putting = (opening: Opening) => async (seconds: number) => {
      const run = await time(await put(send, opening), seconds);
      const file = join(rig.folder, sink);
      if (!readFileSync(file).equals(payload(run.requests * MAX_PACKET))) {
        throw new Error(`${opening.service} has not written what was sent`);
      }
      rmSync(file);
      return run;
    };

    // The echo stands in the middle, close to all the others.
    const contenders = {
      'NHFS put': putting({ service: 'nhfs', command: NHFS.write, name: 'put bin' }),
      'NHFS get': getting({ service: 'nhfs', command: NHFS.read, name: 'get bin' }),
      echo: (seconds: number) => drive(rig, [echo], { seconds }),
      'HACC get': getting({ service: 'hacc', command: HACC.read, name: source }),
      'HACC put': putting({ service: 'hacc', command: HACC.write, name: sink }),
    };
    await bench.warmUp(contenders);
    const runs = await bench.alternate('packet rates', contenders);
    const shares = { 'NHFS get': 0.85, 'HACC get': 0.85, 'NHFS put': 0.7, 'HACC put': 0.7 };
    return againstEcho('files', 'Files on the stand-in', runs, shares);
  },
};
