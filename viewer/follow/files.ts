import { open, stat } from 'node:fs/promises';
import { messageOf } from '../../lib/support/guard.js';
import { identityOf, inputsIn } from '../input/sources.js';
import { complain, warn } from '../terminal.js';
import type { Feed, FeedFor } from './feed.js';
import { Tail } from './tail.js';

/** A service goes on writing to a file that was renamed or removed, until it is told to open the new one. */
const UNLISTED_MS = 60_000;

interface Followed {
  readonly tail: Tail;
  feed: Feed;
  /** When it last grew or was listed. */
  lastAlive: number;
}

/** The files that some paths lead to, now and later. A file is known by its inode, so it is followed when renamed. */
export class FollowedFiles {
  readonly #paths: readonly string[];
  readonly #feedFor: FeedFor;
  /** The oldest first, so that a rotated file's last lines come before its successor's. */
  readonly #files = new Map<string, Followed>();
  /** The identities of files that could not be opened, and of our own output. */
  readonly #passedOver = new Set<string>();

  constructor(paths: readonly string[], feedFor: FeedFor) {
    this.#paths = paths;
    this.#feedFor = feedFor;
  }

  get feeds(): Feed[] {
    return [...this.#files.values()].map(({ feed }) => feed);
  }

  async passOver(path: string): Promise<void> {
    this.#passedOver.add(identityOf(await stat(path, { bigint: true })));
  }

  async add(tail: Tail, mayBeCopy: boolean): Promise<void> {
    const feed = this.#feedFor(tail.name, mayBeCopy);
    await feed.read(tail.tableHead());
    this.#files.set(await tail.identity(), { tail, feed, lastAlive: performance.now() });
  }

  async poll(): Promise<void> {
    await this.#discover();
    for (const [identity, file] of this.#files) {
      await this.#readOn(file, () => file.tail.endOfLines());
      if (performance.now() - file.lastAlive > UNLISTED_MS) await this.#close(identity, file);
    }
  }

  async close(): Promise<void> {
    for (const [identity, file] of this.#files) await this.#close(identity, file);
  }

  async #discover(): Promise<void> {
    // A path can lead nowhere for a moment, in the middle of a rotation.
    for await (const { path, stats } of inputsIn(this.#paths, () => {})) {
      const identity = identityOf(stats);
      const known = this.#files.get(identity);
      if (known) known.lastAlive = performance.now();
      if (known || !stats.isFile() || this.#passedOver.has(identity)) continue;
      const isSuccessor = [...this.#files.values()].some(({ tail }) => tail.name === path);
      try {
        await this.add(new Tail(path, await open(path)), !isSuccessor || isRotated(path));
      } catch (error) {
        this.#passedOver.add(identity);
        warn(`${path} was skipped: ${messageOf(error)}`);
      }
    }
  }

  async #readOn(file: Followed, findEnd: () => Promise<number>): Promise<void> {
    const { tail } = file;
    if (await tail.wasTruncated()) {
      complain(`${tail.name} was truncated, and is read from its start`);
      file.feed.end();
      file.feed = this.#feedFor(tail.name, isRotated(tail.name));
      await tail.moveTo(0);
    }
    // Rotation packs only what has been read.
    if (tail.position === 0 && (await tail.isGzip())) return;
    const end = await findEnd();
    if (end <= tail.position) return;
    file.lastAlive = performance.now();
    await file.feed.read(tail.readTo(end));
  }

  async #close(identity: string, file: Followed): Promise<void> {
    await this.#readOn(file, () => file.tail.size());
    file.feed.end();
    this.#files.delete(identity);
    await file.tail.close();
  }
}

/** Such as `app.log.1`, which each rotation fills anew. */
const isRotated = (path: string): boolean => /\.\d+$/.test(path);
