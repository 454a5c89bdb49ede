import { readSync } from 'node:fs';
import { Z_NO_FLUSH, Z_OK, Z_STREAM_END, ZStream, zlibInflate, zlibInflateInit2 } from 'pako';
import { messageOf } from '../../../lib/support/guard.js';
import { Failure } from '../../terminal.js';
import type { Source } from '../sources.js';

export const NEWLINE = 10;
const CHUNK_BYTES = 512 * 1024;

const GZIP_MAGIC = Buffer.from([0x1f, 0x8b, 8]);
const RESERVED_FLAGS = 0xe0;
/** As zlib's `windowBits`: one gzip member, with a window of any size. */
const GZIP_FORMAT = 31;
const BARE_HEADER = Buffer.concat([GZIP_MAGIC], 10);

export interface Watcher {
  advance(bytes: number): void;
  warn(message: string): void;
  /** An earlier pass has checked the file's bytes, so this one need not. */
  readonly isRepeat?: boolean;
}

/** For a further pass, which has nothing to tell. */
export const REPEAT: Watcher = { advance() {}, warn() {}, isRepeat: true };

/** A file's content, with gzip undone wherever `cat` has put it. A chunk is valid until the next is asked for. */
export async function* bytesOf(source: Source, watcher: Watcher): AsyncGenerator<Buffer> {
  const buffer = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, source.size));
  for (let position = 0; position < source.size; ) {
    const chunk = readAt(source, position, buffer);
    if (chunk.length === 0) return;
    const gzipAt = gzipStart(chunk);
    if (gzipAt === 0) {
      position = yield* gunzip(source, position, buffer, watcher);
      continue;
    }
    // Reading the rest of a line again costs less than copying the next chunk behind it.
    const length = gzipAt ?? (chunk.lastIndexOf(NEWLINE) + 1 || chunk.length);
    position += length;
    watcher.advance(length);
    yield chunk.subarray(0, length);
  }
}

function readAt({ name, handle, size }: Source, position: number, into: Buffer): Buffer {
  try {
    const length = Math.max(0, Math.min(into.length, size - position));
    return into.subarray(0, readSync(handle.fd, into, 0, length, position));
  } catch (error) {
    throw new Failure(`Cannot read ${name}: ${messageOf(error)}`);
  }
}

export const isGzip = (start: Buffer): boolean => gzipStart(start) === 0;

function gzipStart(chunk: Buffer): number | undefined {
  for (let at = chunk.indexOf(0x1f); at !== -1; at = chunk.indexOf(0x1f, at + 1)) {
    const flags = chunk[at + GZIP_MAGIC.length];
    // At the chunk's end it cannot be told, so the next chunk starts there.
    if (flags === undefined) return at || undefined;
    if (GZIP_MAGIC.compare(chunk, at, at + GZIP_MAGIC.length) === 0 && (flags & RESERVED_FLAGS) === 0) return at;
  }
  return undefined;
}

/**
 * Yields one gzip member's content, and returns the position after it. Node's gunzip cannot serve: it fails on text
 * after a member without telling where the member ended, and drops the last of its output when it meets damage.
 */
function* gunzip(source: Source, from: number, input: Buffer, watcher: Watcher): Generator<Buffer, number> {
  const output = Buffer.allocUnsafe(CHUNK_BYTES);
  const stream = new ZStream();
  let status = zlibInflateInit2(stream, GZIP_FORMAT);
  while (status === Z_OK) {
    const taken = stream.total_in;
    const { length } = readAt(source, from + taken, input);
    Object.assign(stream, { input, next_in: 0, avail_in: length, output, next_out: 0, avail_out: output.length });
    status = zlibInflate(stream, Z_NO_FLUSH);
    if (stream.msg === 'header crc mismatch') status = forgiveHeader(stream);
    watcher.advance(stream.total_in - taken);
    if (stream.next_out > 0) yield output.subarray(0, stream.next_out);
  }
  // The length is checked last, when the checksum has already vouched for the content.
  if (status === Z_STREAM_END || stream.msg === 'incorrect length check') return from + stream.total_in;
  const cause = stream.msg.replace('incorrect data check', 'its checksum is wrong') || 'it is cut off';
  watcher.warn(`${source.name}: the gzip data is damaged (${cause}); only what comes before was read`);
  return source.size;
}

/** The content has a checksum of its own, so the stream starts anew, as if the header just read had had none. */
function forgiveHeader(stream: ZStream): ReturnType<typeof zlibInflate> {
  const { total_in } = stream;
  zlibInflateInit2(stream, GZIP_FORMAT);
  Object.assign(stream, { input: BARE_HEADER, next_in: 0, avail_in: BARE_HEADER.length });
  const status = zlibInflate(stream, Z_NO_FLUSH);
  stream.total_in = total_in;
  return status;
}
