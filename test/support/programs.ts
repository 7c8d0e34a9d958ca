import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { env } from 'node:process';

const folders = [...(env.PATH ?? '').split(delimiter), '/usr/sbin'];

export const findProgram = (name) => folders.map((folder) => join(folder, name)).find((path) => existsSync(path));

/** Skips a test whose programs are missing, with the reason. In CI the test fails instead. */
export function needPrograms(context, ...names) {
  const missing = names.filter((name) => !findProgram(name));
  if (missing.length === 0) return;
  const reason = `not installed: ${missing.join(', ')}`;
  if (env.CI) throw new Error(reason);
  context.skip(reason);
}
