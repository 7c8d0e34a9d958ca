// The programs that the benchmark starts.
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** Debian puts nats-server into /usr/sbin, which is not on a user's PATH. */
const FOLDERS = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin'];

export function projectFile(path: string): string {
  return fileURLToPath(new URL(`../${path}`, import.meta.url));
}

export const NICOF: readonly string[] = [process.execPath, projectFile('dist/main.js')];

export function findProgram(name: string): string | undefined {
  return FOLDERS.map((folder) => join(folder, name)).find((path) => existsSync(path));
}

/** @throws if one is missing, with what to install */
export function requirePrograms(names: readonly string[]): void {
  const missing = names.filter((name) => !findProgram(name));
  if (missing.length === 0) return;
  const packages = new Set(missing.map((name) => name.replace(/^(s390x-linux-gnu)-.*/, 'binutils-$1')));
  throw new Error(`not installed: ${missing.join(', ')}; on Debian, run: apt-get install ${[...packages].join(' ')}`);
}
