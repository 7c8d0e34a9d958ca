import { PROGRAMS } from '../hercules/contenders.js';
import { measureDoorbell } from '../hercules/doorbell.js';
import { measureLimit } from '../hercules/limit.js';
import { herculesVersion } from '../hercules/version.js';
import type { Part } from '../part.js';

export const hercules: Part = {
  name: 'hercules',
  summary: 'the echo against the SIO limit; on Hyperion, the doorbell',
  programs: PROGRAMS,
  pace: { rounds: 3, seconds: 1 },
  async run(bench) {
    const { version, isHyperion } = herculesVersion();
    return { ...(await (isHyperion ? measureDoorbell : measureLimit)(bench)), hercules: version };
  },
};
