import { env } from 'node:process';
import fc from 'fast-check';
import './equal-bytes.js';

fc.configureGlobal({ seed: Number(env.SEED ?? 370) });

// Every Node that a test starts would parse these certificates first, which no loopback peer needs.
delete env.NODE_EXTRA_CA_CERTS;
