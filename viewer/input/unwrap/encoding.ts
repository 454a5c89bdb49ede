import { isUtf8 } from 'node:buffer';
import { utf16Encoding } from '../../../lib/support/utf16.js';
import { NEWLINE } from './bytes.js';

type Utf16 = NonNullable<ReturnType<typeof utf16Encoding>>;

const NEWLINES = { 'utf-16le': Buffer.from([NEWLINE, 0]), 'utf-16be': Buffer.from([0, NEWLINE]) };
const RETURN = 13;
const NOTHING = Buffer.alloc(0);

/**
 * Turns UTF-16 into UTF-8, and ends the text with a newline. It decides line by line, since Windows PowerShell's `>>`
 * appends UTF-16 to any file.
 */
export async function* asUtf8(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  let encoding: Utf16 | undefined;
  let isLineStart = true;
  let oddByte = NOTHING;

  function convert(bytes: Buffer): Buffer {
    const lines: Buffer[] = [];
    let at = 0;
    while (at < bytes.length) {
      if (isLineStart) encoding = encodingOf(bytes.subarray(at), encoding);
      const end = lineEnd(bytes, at, encoding);
      isLineStart = end !== undefined;
      const line = bytes.subarray(at, end ?? bytes.length - (encoding ? (bytes.length - at) % 2 : 0));
      if (line.length === 0) break;
      at += line.length;
      if (encoding === undefined) lines.push(withoutZeros(line));
      else {
        if (decoder?.encoding !== encoding) decoder = new TextDecoder(encoding);
        lines.push(Buffer.from(decoder.decode(line, { stream: true })));
      }
    }
    oddByte = Buffer.from(bytes.subarray(at));
    return Buffer.concat(lines);
  }

  for await (const chunk of chunks) {
    if (encoding === undefined && !chunk.includes(0)) {
      if (!chunk.includes(NEWLINE)) returnsToNewlines(chunk);
      isLineStart = chunk.at(-1) === NEWLINE;
      yield chunk;
    } else yield convert(Buffer.concat([oddByte, chunk]));
  }
  if (!isLineStart) yield Buffer.from([NEWLINE]);
}

function encodingOf(line: Buffer, before: Utf16 | undefined): Utf16 | undefined {
  const guess = line[0] === line[1] ? undefined : utf16Encoding(line);
  const hasMark = guess !== undefined && line[0] !== 0 && line[1] !== 0;
  if (hasMark) return guess;
  if (before === undefined) return line[2] !== line[3] && guess === utf16Encoding(line.subarray(2)) ? guess : undefined;
  // A line of UTF-16 has a zero in its newline, if nowhere else.
  const end = line.indexOf(NEWLINE) + 1 || line.length;
  const isUtf8Line = end > 2 && !line.subarray(0, end + 1).includes(0) && isUtf8(line.subarray(0, end));
  return isUtf8Line ? undefined : before;
}

function lineEnd(bytes: Buffer, from: number, encoding: Utf16 | undefined): number | undefined {
  if (encoding === undefined) return bytes.indexOf(NEWLINE, from) + 1 || undefined;
  let at = bytes.indexOf(NEWLINES[encoding], from);
  while (at !== -1 && (at - from) % 2 === 1) at = bytes.indexOf(NEWLINES[encoding], at + 1);
  return at === -1 ? undefined : at + 2;
}

/** For text whose lines end with a carriage return alone. */
function returnsToNewlines(bytes: Buffer): void {
  for (let at = bytes.indexOf(RETURN); at !== -1; at = bytes.indexOf(RETURN, at)) bytes[at] = NEWLINE;
}

/** A log that was rotated by truncation starts with as many zeros as it had bytes. */
function withoutZeros(line: Buffer): Buffer {
  return Buffer.from(line.toString('latin1').replace(/\0+/g, ''), 'latin1');
}
