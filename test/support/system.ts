// What the tests need from the operating system.
import { execFileSync } from 'node:child_process';
import { readdirSync, readlinkSync } from 'node:fs';
import { needPrograms } from './programs.js';

export const onLinux = process.platform === 'linux';

export function makePipe(context, path) {
  needPrograms(context, 'mkfifo');
  execFileSync('mkfifo', [path]);
  return path;
}

/** What a process has open, of the things whose names start so. Linux only. */
export function openDescriptors(start, pid = 'self') {
  const targetOf = (descriptor) => {
    try {
      return readlinkSync(`/proc/${pid}/fd/${descriptor}`);
    } catch {
      return '';
    }
  };
  return readdirSync(`/proc/${pid}/fd`)
    .map(targetOf)
    .filter((target) => target.startsWith(start));
}
