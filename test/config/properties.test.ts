import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { propertiesFile } from '../../src/config/gateway-config.js';
import { readLogLevel } from '../../src/config/log-level.js';
import { parseProperties, readProperties } from '../../src/config/properties.js';
import { Settings } from '../../src/config/settings.js';
import { temporaryFolder } from '../support/folder.js';

const read = (content) => readProperties(join(temporaryFolder({ file: content }), 'file'));
const settingsIn = (text) => Settings.of(parseProperties('f', text));

describe('a file as people save it', () => {
  const TEXT = 'port = 3271\n# für\nfiles.basepath = Jürgen €\n';
  const windows = (text) => Buffer.from(text.replace('€', '\x80'), 'latin1');
  const utf16 = (text) => Buffer.from(text, 'utf16le');

  test.for(
    Object.entries({
      'UTF-8': TEXT,
      'UTF-8 with a mark': `\ufeff${TEXT}`,
      'UTF-16 LE': utf16(TEXT),
      'UTF-16 LE with a mark': utf16(`\ufeff${TEXT}`),
      'UTF-16 BE': utf16(TEXT).swap16(),
      'UTF-16 BE with a mark': utf16(`\ufeff${TEXT}`).swap16(),
      'Windows-1252': windows(TEXT),
      'Windows-1252 after a mark': Buffer.concat([Buffer.from('\ufeff'), windows(TEXT)]),
      'two encodings': Buffer.concat([windows('port = 3271\n# für\n'), Buffer.from('files.basepath = Jürgen €')]),
      'joined files': `\ufeff${TEXT.replace('#', '\ufeff#')}`,
      'CR LF and Ctrl-Z': `${TEXT.replaceAll('\n', '\r\n')}\x1a`,
      CR: TEXT.replaceAll('\n', '\r'),
      'other letter case': TEXT.replace('port', 'PORT').replace('basepath', 'BasePath'),
      'blanks and quotes': '\tport:"3271" \n\n  files.basepath\t\'Jürgen €\'\t',
      'no-break spaces': TEXT.replaceAll(' = ', '\u00a0=\u00a0'),
      'escapes and continuations': 'port 32\\\n  71\nfiles.basepath=J\\u00fcrgen\\ \\u20ac',
    }),
  )('gives the same settings and lines: %s', ([, content]) => {
    const entries = read(content).entries.map(({ key, value, line }) => [key.toLowerCase(), value, line]);
    expect(entries).toEqual([
      ['port', '3271', 1],
      ['files.basepath', 'Jürgen €', 3],
    ]);
  });

  test('finds a directory whose accents are written the other way', () => {
    const folder = temporaryFolder({ 'dät/': '' }).replaceAll('\\', '/');
    const found = settingsIn(`p = ${folder}/da\u0308t`).path('p', '');
    expect(() => readProperties(found)).toThrow('not a file');
  });
});

test.for([
  ['\0\x01\0\0', 'not a text file'],
  ['#'.repeat(1024 * 1024 + 1), 'larger than 1048576 bytes'],
  ['a = b\n'.repeat(1025), 'more than 1024 settings'],
])('what is no settings file is refused (%#)', ([content, cause]) => {
  expect(() => read(content)).toThrow(`file: ${cause}`);
});

test('an argument may leave the suffix out, and a directory of its name does not matter', () => {
  const folder = temporaryFolder({ 'tcpip/': '', both: '', 'both.properties': '', 'own.conf': '' });
  const meant = {
    tcpip: 'tcpip.properties',
    both: 'both.properties',
    'own.conf': 'own.conf',
    'A.PROPERTIES': 'A.PROPERTIES',
  };
  for (const [argument, file] of Object.entries(meant))
    expect(propertiesFile(join(folder, argument))).toBe(join(folder, file));
});

test("a service's settings are those under its name", () => {
  const settings = settingsIn('size = 1\nMine.Size = 2\nmine.size = 3\nminer.depth = 4').within('MINE');
  expect([settings.keys(), settings.integer('SIZE', 0), settings.integer('depth', 9)]).toEqual([['size'], 3, 9]);
  expect(settings.invalid('depth', 'but is needed').message).toBe('f: mine.depth is not set, but is needed');
});

test.for([
  ['C:/vm370/nhfs', 'C:/vm370/nhfs'],
  ['C:\\\\vm370\\\\nhfs', 'C:\\vm370\\nhfs'],
  ['C\\:/my\\ files', 'C:/my files'],
])('the path %s is understood', ([written, path]) => {
  expect(settingsIn(`p = ${written}`).path('p', '')).toBe(path);
});

test.for([
  ['C:\\vm370\\nhfs', 'f:1: p is "C:\\vm370\\nhfs", but a single backslash is an escape here'],
  ['"C:\\users\\me"', 'a single backslash'],
  ['\\\\server\\temp', 'a single backslash'],
  ['D:\\\nfiles.readonly = true', 'a backslash at the end of a line joins the next one to it'],
  ['', 'not a path'],
])('the path %j is refused', ([written, message]) => {
  expect(() => settingsIn(`p = ${written}`).path('p', '')).toThrow(message);
});

test('a message quotes a value on one short line, without controls', () => {
  const { message } = settingsIn(`k = \x1b[2J${'x'.repeat(5000)}`).invalid('k', 'too long');
  expect(message).toMatch(/^f:1: k is "\?\[2Jx{396}\.\.\.", too long$/);
});

test('the log level is read in any letter case, and is info without a file', () => {
  const folder = temporaryFolder({ good: 'dev.hawala.vm370 : DEBUG ', bad: '\ndev.hawala.vm370 : loud' });
  expect(['good', 'none'].map((name) => readLogLevel(join(folder, name)))).toEqual(['debug', 'info']);
  expect(() => readLogLevel(join(folder, 'bad'))).toThrow('bad:2: dev.hawala.vm370 is "loud", not one of trace, debug');
});
