import { hacc } from './hacc.js';
import { ncfbstst, tstbulks } from './level1-tests.js';
import { nhfs } from './nhfs.js';
import { nicoftst, runClnt } from './nicoftst.js';
import type { Program } from './program.js';

/** NICOF's CMS programs. */
export const PROGRAMS: readonly Program[] = [nhfs, hacc, nicoftst, runClnt, tstbulks, ncfbstst];
