import { type Batch, pieceEnd, pieceStart } from './cut/batch.js';

export const HISTORY_KB = 128;
const HISTORY_BYTES = HISTORY_KB * 1024;

/** The text before the current batch, in case an entry with a hit has begun in it. */
export class History {
  /** There was older text, which is gone. */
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

  add(batch: Batch): void {
    const { length } = batch.bytes;
    const start = length > HISTORY_BYTES ? pieceEnd(batch, pieceStart(batch, length - HISTORY_BYTES - 1)) : 0;
    if (start > 0) {
      this.#batches = [];
      this.#size = 0;
      this.#next = 0;
      this.isPartial = true;
    }
    this.#ring ??= Buffer.allocUnsafe(4 * HISTORY_BYTES);
    if (this.#next + length - start > this.#ring.length) this.#next = 0;
    const bytes = this.#ring.subarray(this.#next, this.#next + batch.bytes.copy(this.#ring, this.#next, start));
    this.#batches.push({ ...batch, bytes, division: batch.division.from(start) });
    this.#next += bytes.length;
    this.#size += bytes.length;
    while (this.#size - (this.#batches[0] as Batch).bytes.length >= HISTORY_BYTES) {
      this.#size -= (this.#batches.shift() as Batch).bytes.length;
      this.isPartial = true;
    }
  }
}
