import { env } from 'node:process';
import fc from 'fast-check';

fc.configureGlobal({ seed: Number(env.SEED ?? 370) });
