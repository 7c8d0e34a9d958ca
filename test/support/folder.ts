import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';

/** Writes `files` below `folder`. A name that ends with `/` is a directory. */
export function fill(folder, files) {
  for (const [name, content] of Object.entries(files)) {
    const path = join(folder, name);
    mkdirSync(name.endsWith('/') ? path : dirname(path), { recursive: true });
    if (!name.endsWith('/')) writeFileSync(path, content);
  }
  return folder;
}

/** The caller removes it. */
export const newFolder = (parent = tmpdir()) => realpathSync(mkdtempSync(join(parent, 'nicof-test-')));

/** A folder that lasts as long as the test. */
export function temporaryFolder(files = {}, parent) {
  const folder = newFolder(parent);
  onTestFinished(() => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
  return fill(folder, files);
}
