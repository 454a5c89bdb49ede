import { type Batch, pieceEnd, pieceStart, piecesOf } from './cut/batch.js';
import type { Search } from './entry.js';
import { HISTORY_KB, History } from './history.js';
import { Direction } from './join/direction.js';
import type { Joiner } from './join/joiner.js';
import { LookBack } from './join/look-back.js';
import type { Message } from './open/message.js';
import { Opener } from './open/opener.js';
import { placesIn } from './places.js';

const OUT_OF_REACH = `an entry begins over ${HISTORY_KB} KB before its line with the ID; its start is not shown`;

/**
 * Gives the joiner the pieces that have a hit, and as many before and after as can belong to the same entry.
 * The rest, which is nearly all of a file, is never made into strings.
 */
export class Sieve {
  readonly #search: Search;
  readonly #joiner: Joiner;
  readonly #problem: (message: string) => void;
  readonly #opener: Opener;
  readonly #history = new History();
  readonly #direction = new Direction();
  #hadPlaces = false;

  constructor(search: Search, joiner: Joiner, problem: (message: string) => void) {
    this.#search = search;
    this.#joiner = joiner;
    this.#problem = problem;
    this.#opener = new Opener(search, problem);
  }

  push(batch: Batch): void {
    const { length } = batch.bytes;
    if (length === 0) return;
    this.#pollDirection(batch);
    const places = placesIn(batch, this.#search, this.#opener.isJoining);
    const mayHavePassedOver = places !== undefined || this.#hadPlaces;
    let next = 0;
    for (let at = 0; at < length; ) {
      const place = places === undefined ? at : (places[next] ?? length);
      const isWaiting = this.#joiner.isWaiting || this.#opener.isJoining;
      if (!isWaiting && place === length) break;
      const start = isWaiting || place === at ? at : pieceStart(batch, place);
      at = pieceEnd(batch, start);
      const isWanted = place < at || this.#opener.isJoining;
      const messages = this.#opener.open(batch.read(batch.bytes.subarray(start, at)));
      if (isWanted && mayHavePassedOver && messages[0]) this.#catchUp(batch, start, messages[0]);
      for (const message of messages) this.#joiner.add(message, isWanted);
      while ((places?.[next] ?? at) < at) next++;
    }
    this.#hadPlaces = places !== undefined;
    this.#history.add(batch);
    this.#joiner.release();
  }

  end(): void {
    for (const message of this.#opener.unfinished()) this.#joiner.add(message, true);
    this.#joiner.flush();
  }

  /** Gives the joiner as much of the text before a hit as its entry needs. */
  #catchUp(batch: Batch, at: number, hit: Message): void {
    if (this.#joiner.isWaitingFor(hit)) return;
    const lookBack = new LookBack(this.#direction.isNewestFirst);
    const found: Message[][] = [];
    let isEnough = lookBack.isEnough([hit]);
    for (const messages of isEnough ? [] : this.#before(batch, at)) {
      found.push(messages);
      isEnough = lookBack.isEnough(messages);
      if (isEnough) break;
    }
    if (!isEnough && this.#history.isPartial && lookBack.isInEntry) this.#problem(OUT_OF_REACH);
    this.#joiner.recall(found.reverse().flat());
  }

  /** The nearest first. */
  *#before(current: Batch, at: number): Generator<Message[]> {
    for (const batch of [current, ...this.#history.batches.toReversed()]) {
      for (let end = batch === current ? at : batch.bytes.length; end > 0; ) {
        const start = pieceStart(batch, end - 1);
        yield this.#peek(batch, batch.bytes.subarray(start, end));
        end = start;
      }
    }
  }

  #pollDirection(batch: Batch): void {
    if (this.#direction.isSettled) return;
    for (const piece of piecesOf(batch)) {
      this.#direction.poll(this.#peek(batch, piece));
      if (this.#direction.isSettled) break;
    }
    this.#joiner.setNewestFirst(this.#direction.isNewestFirst);
  }

  /** Reads a piece out of turn, which must not disturb the joining of parts. */
  #peek(batch: Batch, piece: Buffer): Message[] {
    return new Opener(this.#search, () => {}).open(batch.read(piece));
  }
}
