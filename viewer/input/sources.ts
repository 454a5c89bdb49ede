import { randomUUID } from 'node:crypto';
import { type FileHandle, open, unlink } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { messageOf } from '../../lib/support/guard.js';
import { utf16Encoding } from '../../lib/support/utf16.js';
import { Failure, progress } from '../terminal.js';

const CHUNK_BYTES = 256 * 1024;

/** An input that can be read more than once. `size` is fixed, so every pass sees the same though a service appends. */
export interface Source {
  readonly name: string;
  readonly handle: FileHandle;
  readonly size: number;
}

export async function openSource(file: string): Promise<Source> {
  const name = file === '-' ? 'standard input' : file;
  try {
    if (file === '-') return await spool(name, process.stdin);
    const handle = await open(file);
    const stats = await handle.stat();
    if (stats.isFile()) return { name, handle, size: stats.size };
    return await spool(name, handle.createReadStream());
  } catch (error) {
    throw new Failure(`Cannot read ${name}: ${messageOf(error)}`);
  }
}

/** A pipe can be read once only, so it is copied to a file that has no name and vanishes with the process. */
async function spool(name: string, input: AsyncIterable<Buffer>): Promise<Source> {
  const path = join(tmpdir(), `throughline-${randomUUID()}`);
  const handle = await open(path, 'wx+', 0o600);
  await unlink(path);
  const advance = progress('Reading', undefined);
  let size = 0;
  try {
    for await (const chunk of input) {
      await handle.appendFile(chunk);
      size += chunk.length;
      advance(chunk.length);
    }
  } catch (error) {
    await handle.close();
    throw error;
  }
  return { name, handle, size };
}

/** The content as UTF-8, without a byte-order mark. A chunk is valid until the next is asked for. */
export async function* chunksOf({ handle, size }: Source, advance: (bytes: number) => void): AsyncGenerator<Buffer> {
  const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
  let convert: ((chunk: Buffer) => Buffer) | undefined;
  for (let position = 0; position < size; ) {
    const { bytesRead } = await handle.read(buffer, 0, Math.min(CHUNK_BYTES, size - position), position);
    if (bytesRead === 0) return;
    let chunk: Buffer = buffer.subarray(0, bytesRead);
    if (position === 0) {
      convert = utf16Converter(chunk);
      if (chunk.toString('hex', 0, 3) === 'efbbbf') chunk = chunk.subarray(3);
    }
    position += bytesRead;
    advance(bytesRead);
    yield convert?.(chunk) ?? chunk;
  }
}

/** Windows PowerShell writes UTF-16 when output is redirected. */
function utf16Converter(start: Buffer): ((chunk: Buffer) => Buffer) | undefined {
  const encoding = utf16Encoding(start);
  if (encoding === undefined) return undefined;
  const decoder = new TextDecoder(encoding);
  return (chunk) => Buffer.from(decoder.decode(chunk, { stream: true }));
}
