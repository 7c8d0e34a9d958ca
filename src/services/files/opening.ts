// Node closes the files of a thread that ends, but not one that is just being opened. So all opening is done here.
import type { Dir } from 'node:fs';
import { type FileHandle, open, opendir } from 'node:fs/promises';

const ENTRIES_AT_ONCE = 256;

const underWay = new Set<Promise<unknown>>();
let halted = false;

async function track<Handle>(start: () => Promise<Handle>): Promise<Handle> {
  // A failure would reach CMS as the file's, where it is the thread's.
  if (halted) return new Promise(() => {});
  const opening = start();
  underWay.add(opening);
  return opening.finally(() => underWay.delete(opening));
}

export function openFile(path: string, flags: string | number, mode?: number): Promise<FileHandle> {
  return track(() => open(path, flags, mode));
}

export function openDirectory(path: string): Promise<Dir> {
  return track(() => opendir(path, { bufferSize: ENTRIES_AT_ONCE }));
}

/** For a thread that is about to end. Opens nothing further, and settles when what was under way is open. */
export async function haltOpening(): Promise<void> {
  halted = true;
  await Promise.allSettled(underWay);
}
