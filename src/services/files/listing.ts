import { Readable } from 'node:stream';
import { LISTING_BATCH } from '../../wire/limits.js';
import type { SourceResult } from '../level1/service.js';
import { type Directory, openDirectory } from './opening.js';
import { unlessFailed } from './paths.js';
import { isTemporary, removeIfLeftover } from './temporary.js';

/** Few enough that other file work gets its turn between them. */
const LOOKUPS_AT_ONCE = 16;

export interface ListingFormat {
  shows(name: string): boolean;
  /** The entry's line without its end, or nothing to leave it out. */
  line(name: string): Promise<string | undefined>;
}

/** A directory as a source of CR LF lines, read as CMS asks for them. */
export async function openListing(directory: string, format: ListingFormat): Promise<SourceResult> {
  const entries = await openDirectory(directory);
  const source = Readable.from(lines(entries, format), { highWaterMark: 4 });
  return { source: source.once('close', () => void unlessFailed(entries.close())) };
}

async function* lines(entries: Directory, format: ListingFormat): AsyncGenerator<string> {
  for await (const names of sortedBatches(entries, format)) {
    for (let at = 0; at < names.length; at += LOOKUPS_AT_ONCE) {
      const found = await Promise.all(names.slice(at, at + LOOKUPS_AT_ONCE).map((name) => format.line(name)));
      yield found.map((line) => (line === undefined ? '' : `${line}\r\n`)).join('');
    }
  }
}

async function* sortedBatches(entries: Directory, format: ListingFormat): AsyncGenerator<string[]> {
  const names: string[] = [];
  for (let entry = await entries.read(); entry; entry = await entries.read()) {
    if (isTemporary(entry.name)) await removeIfLeftover(entries.path, entry.name);
    else if (format.shows(entry.name) && names.push(entry.name) === LISTING_BATCH) yield names.splice(0).sort();
  }
  yield names.sort();
}

/** `yyyy-mm-dd hh:mm:ss` in local time. A time beyond those years shows as the nearest one. */
export function timestamp(ms: number): string {
  const time = new Date(ms);
  const year = time.getFullYear();
  if (!(year >= 0 && year <= 9999)) return ms < 0 ? '0000-01-01 00:00:00' : '9999-12-31 23:59:59';
  const two = (value: number): string => String(value).padStart(2, '0');
  const day = `${String(year).padStart(4, '0')}-${two(time.getMonth() + 1)}-${two(time.getDate())}`;
  return `${day} ${two(time.getHours())}:${two(time.getMinutes())}:${two(time.getSeconds())}`;
}
