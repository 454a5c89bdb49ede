import { createReadStream } from 'node:fs';
import { messageOf } from '../../lib/support/guard.js';
import { STANDARD_INPUT } from '../input/sources.js';
import { isGzip } from '../input/unwrap/bytes.js';
import { warn } from '../terminal.js';
import type { Feed, FeedFor } from './feed.js';

/** Standard input and named pipes, which are read as they come. */
export class Pipes {
  readonly #open = new Set<Feed>();

  constructor(paths: readonly string[], feedFor: FeedFor) {
    for (const path of paths) {
      const name = path === '-' ? STANDARD_INPUT : path;
      void this.#read(name, path === '-' ? process.stdin : createReadStream(path), feedFor(name, false));
    }
  }

  /** Of those that have not ended. */
  get feeds(): Feed[] {
    return [...this.#open];
  }

  async #read(name: string, stream: AsyncIterable<Buffer>, feed: Feed): Promise<void> {
    this.#open.add(feed);
    try {
      await feed.read(refusingGzip(stream));
    } catch (error) {
      warn(`${name} is not read on: ${messageOf(error)}`);
    }
    feed.end();
    this.#open.delete(feed);
  }
}

async function* refusingGzip(stream: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  for await (const chunk of stream) {
    if (isGzip(chunk)) throw new Error('it is packed with gzip. Unpack it first, or leave out --follow');
    yield chunk;
  }
}
