import { isUtf8 } from 'node:buffer';
import type { Source } from '../sources.js';
import { bytesOf, NEWLINE, REPEAT, type Watcher } from './bytes.js';
import { asUtf8 } from './encoding.js';

export const MAX_LINE_MB = 4;
/** Below the size at which V8 gives a string a mapping of its own, which is many times slower. */
export const TEXT_BYTES = 60 * 1024;
export const MAX_LINE_BYTES = MAX_LINE_MB * 2 ** 20;
const MAX_COUNTED = 1000;
const OVERLAP = 1024;
/** Container runtimes cut lines at 8 or 16 KB, so each part is longer than two of these. */
const PROBE_BYTES = 4000;
const PACKED = Object.entries({ zip: '504b0304', zstd: '28b52ffd', xz: 'fd377a58', bzip2: '425a68' });

/** Whole lines of UTF-8, or a piece of a line that is over the limit. It is valid until the next is asked for. */
export interface Block {
  readonly bytes: Buffer;
  /** How many bytes of text come before it. */
  readonly offset: number;
  readonly isWhole: boolean;
  /** It starts within a line. */
  readonly continues: boolean;
}

/** A file's text, whatever its compression and encoding. `isTable` says at the end whether it was read as CSV. */
export async function* blocksOf(source: Source, watcher: Watcher, isTable = () => false): AsyncGenerator<Block> {
  let offset = 0;
  let continues = false;
  let badLines = 0;
  let firstBad = 0;
  let cause = 'they were read as \ufffd. Save the file as UTF-8';
  for await (const bytes of textBlocks(bytesOf(source, watcher))) {
    if (!watcher.isRepeat && badLines <= MAX_COUNTED && !isUtf8(bytes)) {
      const packed = offset === 0 && PACKED.find(([, magic]) => bytes.toString('hex', 0, 4).startsWith(magic));
      if (packed) cause = `it is packed with ${packed[0]}. Unpack it first`;
      for (const [start, end] of linesOf(bytes)) {
        if (!isUtf8(bytes.subarray(start, end)) && badLines++ === 0) firstBad = offset + start;
      }
    }
    const endsLine = bytes.at(-1) === NEWLINE;
    yield { bytes, offset, continues, isWhole: endsLine && !continues };
    offset += bytes.length;
    continues = !endsLine;
  }
  if (badLines === 0) return;
  if (isTable()) cause = 'they were read as Windows-1252. If letters look wrong, save the file as CSV UTF-8';
  const line = await lineAt(source, firstBad);
  const count = badLines > MAX_COUNTED ? `over ${MAX_COUNTED}` : badLines;
  watcher.warn(`${source.name}:${line}: ${count} line(s) from here on have bytes that are not UTF-8; ${cause}`);
}

/** Whole lines of UTF-8 from bytes in any encoding, but for the parts of a line that is over the limit. */
export function textBlocks(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  return wholeLines(asUtf8(wholeLines(chunks)));
}

/** Reads the file again, which only a warning pays for: counting lines would double the time of a search. */
export async function lineAt(source: Source, offset: number): Promise<number> {
  let line = 1;
  for await (const block of blocksOf(source, REPEAT)) {
    for (const [, end] of linesOf(block.bytes)) {
      if (block.offset + end >= offset) return line;
      if (end < block.bytes.length) line++;
    }
  }
  return line;
}

/** Where each line starts, and where its newline is. */
export function* linesOf(bytes: Buffer): Generator<[number, number]> {
  for (let start = 0; start < bytes.length; ) {
    const newline = bytes.indexOf(NEWLINE, start);
    const end = newline === -1 ? bytes.length : newline;
    yield [start, end];
    start = end + 1;
  }
}

export function hasLongLine(bytes: Buffer): boolean {
  for (let at = 0; at < bytes.length; at += PROBE_BYTES) if (bytes.indexOf(NEWLINE, at) - at > PROBE_BYTES) return true;
  return false;
}

/** Whether a short ASCII pattern occurs. */
export function contains(bytes: Buffer, pattern: RegExp): boolean {
  for (let at = 0; at < bytes.length; at += TEXT_BYTES) {
    if (pattern.test(bytes.toString('latin1', at, at + TEXT_BYTES + OVERLAP))) return true;
  }
  return false;
}

async function* wholeLines(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let held = Buffer.alloc(0);
  let length = 0;
  let isOverLimit = false;
  for await (const chunk of chunks) {
    let bytes = chunk;
    if (length > 0) {
      held = withRoom(held, length, chunk.length);
      bytes = held.subarray(0, length + chunk.copy(held, length));
    }
    const newline = chunk.lastIndexOf(NEWLINE);
    isOverLimit = newline === -1 && (isOverLimit || bytes.length > MAX_LINE_BYTES);
    let end = newline === -1 ? 0 : length + newline + 1;
    if (isOverLimit) end = lastCharacterStart(bytes);
    if (end > 0) yield bytes.subarray(0, end);
    if (end > 0 || length === 0) {
      held = withRoom(held, 0, bytes.length - end);
      bytes.copy(held, 0, end);
    }
    length = bytes.length - end;
  }
  if (length > 0) yield held.subarray(0, length);
}

/** The buffer, or a larger one with the same first `used` bytes. */
export function withRoom(buffer: Buffer<ArrayBuffer>, used: number, more: number): Buffer<ArrayBuffer> {
  if (used + more <= buffer.length) return buffer;
  // Few large steps leave less garbage, and a page costs nothing until it is written.
  const larger = Buffer.allocUnsafe(8 * (used + more));
  buffer.copy(larger, 0, 0, used);
  return larger;
}

function lastCharacterStart(bytes: Buffer): number {
  let at = bytes.length - 1;
  while (at > bytes.length - 4 && ((bytes[at] ?? 0) & 0xc0) === 0x80) at--;
  return Math.max(0, at);
}
