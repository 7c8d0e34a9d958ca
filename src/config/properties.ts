import { isUtf8 } from 'node:buffer';
import { readFileSync, statSync } from 'node:fs';
import { type Pair, parseLines } from 'dot-properties';
import { MAX_SETTINGS_FILE } from '../wire/limits.js';
import { errorCode, errorMessage, SettingsError } from './errors.js';

export interface Property {
  readonly key: string;
  readonly value: string;
  /** The value as it stands in the file, with its backslashes. */
  readonly written: string;
  readonly line: number;
}

/** Plain data, so that it can go to other threads. */
export interface Properties {
  readonly file: string;
  readonly entries: readonly Property[];
}

const READ_FAILURES: Record<string, string> = { ENOENT: 'no such file', EACCES: 'no permission to read it' };

/** @throws {SettingsError} */
export function readProperties(file: string): Properties {
  return parseProperties(file, decode(readSmallFile(file)));
}

/** @throws {SettingsError} */
export function parseProperties(file: string, text: string): Properties {
  if (text.includes('\0')) throw new SettingsError(`${file}: not a text file`);
  const source = text.replace(/\r\n?/g, '\n');
  const entries: Property[] = [];
  let line = 1;
  let counted = 0;
  for (const node of parseLines(source, true)) {
    if (node.type !== 'PAIR') continue;
    const { key, value, range } = node as Required<Pair>;
    for (; counted < range[0]; counted++) if (source[counted] === '\n') line++;
    entries.push({ key, value: unquote(value.trim()), written: source.slice(range[2], range[3]).trim(), line });
  }
  return { file, entries };
}

function readSmallFile(file: string): Buffer {
  let problem: string;
  try {
    const stats = statSync(file);
    if (stats.isFile() && stats.size <= MAX_SETTINGS_FILE) return readFileSync(file);
    problem = stats.isFile() ? `larger than ${MAX_SETTINGS_FILE} bytes, so it is no settings file` : 'not a file';
  } catch (error) {
    problem = READ_FAILURES[errorCode(error) ?? ''] ?? errorMessage(error);
  }
  throw new SettingsError(`${file}: ${problem}`);
}

/** Java reads ISO 8859-1, but editors save what they like. */
function decode(bytes: Buffer): string {
  // Without `stream`, Node 20 takes Windows-1252 for ISO 8859-1.
  return new TextDecoder(encodingOf(bytes)).decode(bytes, { stream: true });
}

function encodingOf(bytes: Buffer): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  return isUtf8(bytes) ? 'utf-8' : 'windows-1252';
}

function unquote(value: string): string {
  return /^(?:"([^"]*)"|'([^']*)')$/.test(value) ? value.slice(1, -1) : value;
}
