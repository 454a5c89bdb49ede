import type { FileHandle } from 'node:fs/promises';
import { identityOf, type Source } from '../input/sources.js';
import { MAX_LINE_BYTES } from '../input/unwrap/blocks.js';
import { isGzip, NEWLINE } from '../input/unwrap/bytes.js';

const CHUNK_BYTES = 256 * 1024;
/** Enough of a log to tell it from what is written there next. */
const MARK_BYTES = 1024;
const TABLE_FILE = /\.[ct]sv$/i;

/** A place in a growing file, always at the start of a line. */
export class Tail {
  readonly #handle: FileHandle;
  #position = 0;
  /** The bytes before the position. */
  #mark: Buffer = Buffer.alloc(0);

  constructor(
    readonly name: string,
    handle: FileHandle,
  ) {
    this.#handle = handle;
  }

  /** Goes to the end of a file's last whole line, and gives the part before that too. */
  static async atEndOf(source: Source): Promise<{ tail: Tail; written: Source }> {
    const tail = new Tail(source.name, source.handle);
    if (await tail.isGzip()) return { tail, written: source };
    await tail.moveTo(await tail.endOfLines());
    return { tail, written: { ...source, size: tail.position } };
  }

  async identity(): Promise<string> {
    return identityOf(await this.#handle.stat({ bigint: true }));
  }

  close(): Promise<void> {
    return this.#handle.close();
  }

  /** The names of a table's columns, if they lie behind. */
  async *tableHead(): AsyncGenerator<Buffer> {
    if (!TABLE_FILE.test(this.name)) return;
    const start = await this.#read(0, Math.min(this.#position, CHUNK_BYTES));
    yield start.subarray(0, start.indexOf(NEWLINE) + 1);
  }

  get position(): number {
    return this.#position;
  }

  async isGzip(): Promise<boolean> {
    return isGzip(await this.#read(0, MARK_BYTES));
  }

  /** Its size alone would not tell, once the file has grown again. */
  async wasTruncated(): Promise<boolean> {
    return !this.#mark.equals(await this.#read(this.#position - this.#mark.length, this.#position));
  }

  async moveTo(position: number): Promise<void> {
    this.#position = position;
    this.#mark = await this.#read(Math.max(0, position - MARK_BYTES), position);
  }

  /** Where the last whole line ends. A line that is over the limit is not waited for. */
  async endOfLines(): Promise<number> {
    const size = await this.size();
    for (let end = size; end > this.#position; end -= CHUNK_BYTES) {
      if (size - end > MAX_LINE_BYTES) return size;
      const start = Math.max(this.#position, end - CHUNK_BYTES);
      const bytes = await this.#read(start, Math.min(size, end + 1));
      const newline = bytes.lastIndexOf(NEWLINE);
      // UTF-16 has the second half of its newline there.
      if (newline !== -1) return start + newline + (bytes[newline + 1] === 0 && (start + newline) % 2 === 0 ? 2 : 1);
    }
    return this.#position;
  }

  async size(): Promise<number> {
    return (await this.#handle.stat()).size;
  }

  async *readTo(end: number): AsyncGenerator<Buffer> {
    while (this.#position < end) {
      const bytes = await this.#read(this.#position, Math.min(end, this.#position + CHUNK_BYTES));
      if (bytes.length === 0) return;
      this.#position += bytes.length;
      this.#mark = Buffer.concat([this.#mark, bytes.subarray(-MARK_BYTES)]).subarray(-MARK_BYTES);
      yield bytes;
    }
  }

  async #read(start: number, end: number): Promise<Buffer> {
    const { buffer, bytesRead } = await this.#handle.read(Buffer.allocUnsafe(end - start), 0, end - start, start);
    return buffer.subarray(0, bytesRead);
  }
}
