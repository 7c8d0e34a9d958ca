// Node closes the files of a thread that ends, but not one that is just being opened or closed. So both go through here.
import type { Dirent } from 'node:fs';
import { type FileHandle, open, opendir } from 'node:fs/promises';

const ENTRIES_AT_ONCE = 256;

/** Node's `Dir` without its iterator, which would close it unseen. */
export interface Directory {
  readonly path: string;
  read(): Promise<Dirent | null>;
  close(): Promise<void>;
}

const underWay = new Set<Promise<unknown>>();
let halted = false;

async function track<Result>(start: () => Promise<Result>): Promise<Result> {
  // A failure would reach CMS as the file's, where it is the thread's.
  if (halted) return new Promise(() => {});
  const work = start();
  underWay.add(work);
  return work.finally(() => underWay.delete(work));
}

export async function openFile(path: string, flags: string | number, mode?: number): Promise<FileHandle> {
  const handle = await track(() => open(path, flags, mode));
  const close = handle.close.bind(handle);
  return Object.assign(handle, { close: () => track(close) });
}

export async function openDirectory(path: string): Promise<Directory> {
  const directory = await track(() => opendir(path, { bufferSize: ENTRIES_AT_ONCE }));
  return { path, read: () => directory.read(), close: () => track(() => directory.close()) };
}

export async function* entriesOf(path: string): AsyncGenerator<Dirent> {
  const directory = await openDirectory(path);
  try {
    for (let entry = await directory.read(); entry; entry = await directory.read()) yield entry;
  } finally {
    await directory.close();
  }
}

/** For a thread that is about to end. Opens and closes nothing further, and settles when what was under way is done. */
export async function haltOpening(): Promise<void> {
  halted = true;
  await Promise.allSettled(underWay);
}
