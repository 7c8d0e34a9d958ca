import type { Program } from './program.js';

/** NICOF's CMS programs. */
export const PROGRAMS: readonly Program[] = [];
