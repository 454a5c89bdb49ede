import { withRoom } from '../../unwrap/blocks.js';

/** The end of a block that needs the next one to be understood. */
export class Pending {
  #buffer = Buffer.alloc(0);
  #length = 0;

  /** What was kept, followed by these bytes. */
  before(bytes: Buffer): Buffer {
    if (this.#length === 0) return bytes;
    this.#buffer = withRoom(this.#buffer, this.#length, bytes.length);
    return this.#buffer.subarray(0, this.#length + bytes.copy(this.#buffer, this.#length));
  }

  keep(bytes: Buffer): void {
    this.#buffer = withRoom(this.#buffer, 0, bytes.length);
    this.#length = bytes.copy(this.#buffer);
  }
}
