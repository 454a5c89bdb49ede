import { type Batch, pieceEnd, pieceStart } from './cut/batch.js';

export const HISTORY_KB = 256;
const HISTORY_BYTES = HISTORY_KB * 1024;

/** The text before the current batch that was passed over, in case an entry with a hit has begun in it. */
export class History {
  /** Older text was passed over too, and is gone. */
  isPartial = false;
  /** Used round and round, since a new buffer for each block would keep the garbage collector busy. */
  #ring: Buffer | undefined;
  #next = 0;
  #batches: Batch[] = [];
  #size = 0;

  /** The oldest first. */
  get batches(): readonly Batch[] {
    return this.#batches;
  }

  /** Adds the pieces from `from` on. */
  add(batch: Batch, from: number): void {
    const { length } = batch.bytes;
    if (from === length) return;
    let start = from;
    if (length - from > HISTORY_BYTES) {
      this.clear();
      this.isPartial = true;
      start = pieceEnd(batch, length - HISTORY_BYTES - 1);
    }
    this.#ring ??= Buffer.allocUnsafe(4 * HISTORY_BYTES);
    if (this.#next + length - start > this.#ring.length) this.#next = 0;
    const bytes = this.#ring.subarray(this.#next, this.#next + batch.bytes.copy(this.#ring, this.#next, start));
    const starts = batch.starts?.filter((at) => at >= start).map((at) => at - start);
    this.#batches.push({ ...batch, bytes, starts });
    this.#next += bytes.length;
    this.#size += bytes.length;
    while (this.#size - (this.#batches[0] as Batch).bytes.length >= HISTORY_BYTES) {
      this.#size -= (this.#batches.shift() as Batch).bytes.length;
      this.isPartial = true;
    }
  }

  clear(): void {
    this.#batches = [];
    this.#size = 0;
    this.#next = 0;
    this.isPartial = false;
  }
}

/** The pieces of a batch between two offsets, from the last to the first. */
export function* piecesBackwards(batch: Batch, from: number, to: number): Generator<Buffer> {
  for (let end = to; end > from; ) {
    const start = pieceStart(batch, end - 1);
    yield batch.bytes.subarray(start, end);
    end = start;
  }
}
