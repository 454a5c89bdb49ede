import { readSync } from 'node:fs';
import { Readable } from 'node:stream';
import { constants, crc32, createInflateRaw } from 'node:zlib';
import { messageOf } from '../../../lib/support/guard.js';
import { Failure } from '../../terminal.js';
import type { Source } from '../sources.js';

export const NEWLINE = 10;
const CHUNK_BYTES = 512 * 1024;
const GZIP_CHUNK_BYTES = 128 * 1024;

const GZIP_MAGIC = Buffer.from([0x1f, 0x8b, 8]);
const [HAS_HEADER_CRC, HAS_EXTRA, HAS_NAME, HAS_COMMENT, RESERVED_FLAGS] = [2, 4, 8, 16, 0xe0];
const TRAILER_BYTES = 8;

export interface Watcher {
  advance(bytes: number): void;
  warn(message: string): void;
}

/** A file's content, with gzip undone wherever `cat` has put it. A chunk is valid until the next is asked for. */
export async function* bytesOf(source: Source, watcher: Watcher): AsyncGenerator<Buffer> {
  const buffer = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, source.size));
  for (let position = 0; position < source.size; ) {
    const chunk = readAt(source, position, buffer);
    if (chunk.length === 0) return;
    const gzipAt = gzipStart(chunk);
    if (gzipAt === 0) {
      position = yield* inflate(source, position, position + headerLength(chunk), watcher);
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

function gzipStart(chunk: Buffer): number | undefined {
  for (let at = chunk.indexOf(0x1f); at !== -1; at = chunk.indexOf(0x1f, at + 1)) {
    const flags = chunk[at + GZIP_MAGIC.length];
    // At the chunk's end it cannot be told, so the next chunk starts there.
    if (flags === undefined) return at || undefined;
    if (GZIP_MAGIC.compare(chunk, at, at + GZIP_MAGIC.length) === 0 && (flags & RESERVED_FLAGS) === 0) return at;
  }
  return undefined;
}

/** RFC 1952. Node's gunzip fails on text after a member, and does not tell where the member ended. */
function headerLength(member: Buffer): number {
  const flags = member[3] as number;
  let length = 10;
  if (flags & HAS_EXTRA) length += 2 + (member[length] ?? 0) + 256 * (member[length + 1] ?? 0);
  for (const flag of [HAS_NAME, HAS_COMMENT]) if (flags & flag) length = member.indexOf(0, length) + 1 || member.length;
  return flags & HAS_HEADER_CRC ? length + 2 : length;
}

/** Yields one gzip member's content, and returns the position after it. */
async function* inflate(source: Source, from: number, body: number, watcher: Watcher): AsyncGenerator<Buffer, number> {
  function* compressed(): Generator<Buffer> {
    for (let at = body; at < source.size; at += GZIP_CHUNK_BYTES) {
      yield readAt(source, at, Buffer.allocUnsafe(GZIP_CHUNK_BYTES));
    }
  }
  const inflater = createInflateRaw({ chunkSize: GZIP_CHUNK_BYTES, finishFlush: constants.Z_SYNC_FLUSH });
  const input = Readable.from(compressed(), { objectMode: false }).on('error', (error) => inflater.destroy(error));
  let position = from;
  let checksum = 0;
  try {
    for await (const chunk of input.pipe(inflater)) {
      checksum = crc32(chunk, checksum);
      watcher.advance(body + inflater.bytesWritten - position);
      position = body + inflater.bytesWritten;
      yield chunk;
    }
    const end = body + inflater.bytesWritten;
    const trailer = readAt(source, end, Buffer.alloc(TRAILER_BYTES));
    if (trailer.length < TRAILER_BYTES) throw new Error('it is cut off');
    if (trailer.readUInt32LE() !== checksum) throw new Error('its checksum is wrong');
    return end + TRAILER_BYTES;
  } catch (error) {
    watcher.warn(`${source.name}: the gzip data is damaged (${messageOf(error)}); only what comes before was read`);
    return source.size;
  } finally {
    input.destroy();
  }
}
