import { fromLatin1, toLatin1 } from './bytes.js';

export const EBCDIC_BLANK = 0x40;

/** The "bracket" code page of NICOF's CMS programs: code page 037 with `[` at AD and `]` at BD. */
const CODES_FROM: Record<number, string[]> = {
  0x0a: ['25'],
  0x0d: ['0d'],
  0x20: [
    '40 5a 7f 7b 5b 6c 50 7d 4d 5d 5c 4e 6b 60 4b 61',
    'f0 f1 f2 f3 f4 f5 f6 f7 f8 f9 7a 5e 4c 7e 6e 6f',
    '7c c1 c2 c3 c4 c5 c6 c7 c8 c9 d1 d2 d3 d4 d5 d6',
    'd7 d8 d9 e2 e3 e4 e5 e6 e7 e8 e9 ad e0 bd b0 6d',
    '79 81 82 83 84 85 86 87 88 89 91 92 93 94 95 96',
    '97 98 99 a2 a3 a4 a5 a6 a7 a8 a9 c0 4f d0 a1',
  ],
  0xa0: [
    '41 aa 4a b1 9f b2 6a b5 bb b4 9a 8a 5f ca af bc',
    '90 8f ea fa be a0 b6 b3 9d da 9b 8b b7 b8 b9 ab',
    '64 65 62 66 63 67 9e 68 74 71 72 73 78 75 76 77',
    'ac 69 ed ee eb ef ec bf 80 fd fe fb fc ba ae 59',
    '44 45 42 46 43 47 9c 48 54 51 52 53 58 55 56 57',
    '8c 49 cd ce cb cf cc e1 70 dd de db dc 8d 8e df',
  ],
};

/** Indexed by the source byte. As in CMS, every control but CR and LF becomes a blank. */
export const LATIN1_TO_EBCDIC = new Uint8Array(256).fill(EBCDIC_BLANK);
export const EBCDIC_TO_LATIN1 = new Uint8Array(256).fill(0x20);

for (const [first, rows] of Object.entries(CODES_FROM)) {
  const codes = rows.flatMap((row) => row.split(' ')).map((code) => parseInt(code, 16));
  for (const [index, code] of codes.entries()) {
    LATIN1_TO_EBCDIC[Number(first) + index] = code;
    EBCDIC_TO_LATIN1[code] = Number(first) + index;
  }
}

export function translate(bytes: Uint8Array, table: Uint8Array): Uint8Array {
  const result = new Uint8Array(bytes.length);
  for (let at = 0; at < bytes.length; at++) result[at] = table[bytes[at]!]!;
  return result;
}

/** Translates text, or Latin-1 bytes, to EBCDIC. A character beyond Latin-1 becomes `?`. */
export function toEbcdic(text: string | Uint8Array): Uint8Array {
  return translate(typeof text === 'string' ? toLatin1(text) : text, LATIN1_TO_EBCDIC);
}

/** Translates EBCDIC to text. */
export function fromEbcdic(bytes: Uint8Array): string {
  return fromLatin1(translate(bytes, EBCDIC_TO_LATIN1));
}
