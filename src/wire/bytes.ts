export const NO_BYTES: Uint8Array = new Uint8Array(0);

/** The same memory with Buffer's methods. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** A character beyond Latin-1 becomes `?`. Its low byte alone could be anything, even a line end. */
export function toLatin1(text: string): Uint8Array {
  return Buffer.from(text.replace(/[\u{100}-\u{10ffff}]/gu, '?'), 'latin1');
}

export function fromLatin1(bytes: Uint8Array): string {
  return asBuffer(bytes).toString('latin1');
}

/** Big-endian and unsigned, like every number below. */
export function readHalfword(bytes: Uint8Array, at: number): number {
  return (bytes[at]! << 8) | bytes[at + 1]!;
}

export function readWord(bytes: Uint8Array, at: number): number {
  return ((readHalfword(bytes, at) << 16) | readHalfword(bytes, at + 2)) >>> 0;
}

export function writeHalfword(bytes: Uint8Array, at: number, value: number): void {
  bytes[at] = value >>> 8;
  bytes[at + 1] = value;
}

export function writeWord(bytes: Uint8Array, at: number, value: number): void {
  writeHalfword(bytes, at, value >>> 16);
  writeHalfword(bytes, at + 2, value);
}

/** Whether the value fits a fullword, signed or not. */
export function isWord(value: unknown): value is number {
  return Number.isInteger(value) && (value as number) >= -0x8000_0000 && (value as number) <= 0xffff_ffff;
}

export function toHex(value: number, digits: number): string {
  return value.toString(16).toUpperCase().padStart(digits, '0');
}
