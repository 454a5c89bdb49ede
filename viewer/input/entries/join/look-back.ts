import type { Message } from '../open/message.js';
import { isSureStart, lineOf, standsAlone } from './line.js';
import { areFarApart } from './stamps.js';
import { MAX_INTERLEAVED } from './writer.js';

const MAX_UNINDENTED = 60;

/** Is shown a hit, and then what stands before it, and says when the start of the hit's entry must be among that. */
export class LookBack {
  readonly #isNewestFirst: boolean;
  #isFirst = true;
  #writer: string | undefined;
  #process: string | undefined;
  #stamp: unknown;
  #ofOthers = 0;
  #unindented = 0;
  #wasIndented = false;

  constructor(isNewestFirst: boolean) {
    this.#isNewestFirst = isNewestFirst;
  }

  /** The last lines that it saw were of the hit's writer, and did not look like entries of their own. */
  get isInEntry(): boolean {
    return this.#ofOthers === 0 && this.#wasIndented;
  }

  /** Takes the messages of one piece. */
  isEnough(messages: readonly Message[]): boolean {
    return messages.toReversed().some((message) => this.#endsAt(message));
  }

  #endsAt(message: Message): boolean {
    const line = lineOf(message.lines[0] ?? '', message, false, 0, false);
    const isFirst = this.#isFirst;
    this.#isFirst = false;
    this.#writer ??= message.writer;
    const isOfWriter = message.writer === undefined || message.writer === this.#writer;
    if (isOfWriter) this.#process ??= line.postgres?.process;
    if (!isOfWriter || (line.postgres && line.postgres.process !== this.#process))
      return ++this.#ofOthers > MAX_INTERLEAVED;
    this.#ofOthers = 0;
    // Where the newest is first, what continues a hit stands before it.
    if (isFirst && this.#isNewestFirst) return standsAlone(line);
    if (isSureStart(line) || areFarApart(message.stamp, this.#stamp)) return true;
    this.#stamp = message.stamp ?? this.#stamp;
    // In a log with no times, levels or tags: so many lines at the margin cannot all be of one entry.
    this.#wasIndented = line.indent > 0;
    return !this.#wasIndented && ++this.#unindented > MAX_UNINDENTED;
  }
}
