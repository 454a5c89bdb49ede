import { isSpanText } from '../../formats/recognize.js';
import { isObject, parseExactly, textOf } from '../../json.js';
import { type Entry, isSoughtIn, type Search, wholeTextOf } from '../entry.js';
import type { Message } from '../open/message.js';
import { Opener } from '../open/opener.js';
import { isOfOtherSignal, recordsIn } from '../open/records.js';
import { Direction } from './direction.js';
import type { Draft } from './draft.js';
import { isSureStart, type Line, lineOf } from './line.js';
import { MAX_CHARACTERS, MAX_INTERLEAVED, MAX_LINES, Writer } from './writer.js';

const RELEASE_EVERY = 256;
const OPENS_JSON = /^[[{][\s[{]*(?:"|$)/;
const TOO_LONG = `an entry of over ${MAX_LINES} lines or ${MAX_CHARACTERS / 1e6} million characters was cut; only the parts with the ID are shown`;

/** Sorts lines by their writer, and visits the entries that have a hit in the order in which they began. */
export class Joiner {
  readonly #search: Search;
  readonly #visit: (entry: Entry) => void;
  readonly #problem: (message: string) => void;
  readonly #writers = new Map<string, Writer>();
  readonly #waiting = new Set<Writer>();
  #finished: Draft[] = [];
  #isNewestFirst = false;
  #count = 0;
  /** Of the last line that had an envelope. A line with none goes on from there. */
  #last = { writer: '', process: '', margin: 0 };

  constructor(search: Search, visit: (entry: Entry) => void, problem: (message: string) => void) {
    this.#search = search;
    this.#visit = visit;
    this.#problem = problem;
  }

  /** An entry with a hit may get further lines. */
  get isWaiting(): boolean {
    return this.#waiting.size > 0;
  }

  setNewestFirst(isNewestFirst: boolean): void {
    if (isNewestFirst !== this.#isNewestFirst) this.flush();
    this.#isNewestFirst = isNewestFirst;
  }

  add(message: Message, isWanted: boolean): void {
    for (const [at, text] of message.lines.entries()) {
      // journalctl indents the further lines of a message by the width of its prefix.
      const { margin } = this.#last;
      const isAligned = message.writer === undefined && margin > 0 && text.startsWith(' '.repeat(margin));
      const line = lineOf(isAligned ? text.slice(margin) : text, message, at > 0 || isAligned, ++this.#count, isWanted);
      const writer = this.#writerOf(line);
      if (line.number - writer.latest > MAX_INTERLEAVED) writer.flush();
      writer.latest = line.number;
      if (this.#isNewestFirst) writer.addNewestFirst(line);
      else writer.add(line);
      if (writer.isWaiting) this.#waiting.add(writer);
      else this.#waiting.delete(writer);
      if (this.#count % RELEASE_EVERY === 0) this.release();
    }
  }

  /** Visits the entries that are finished, unless an earlier one is not. */
  release(): void {
    let earliest = Number.POSITIVE_INFINITY;
    for (const [name, writer] of this.#writers) {
      if (this.#count - writer.latest > MAX_INTERLEAVED) {
        writer.flush();
        this.#writers.delete(name);
        this.#waiting.delete(writer);
      } else if (writer.isWaiting) earliest = Math.min(earliest, writer.earliest);
    }
    const finished = this.#finished.sort((a, b) => a.head.number - b.head.number);
    this.#finished = finished.filter(({ head }) => head.number >= earliest);
    for (const draft of finished) if (draft.head.number < earliest) this.#emit(draft);
  }

  flush(): void {
    for (const writer of this.#writers.values()) writer.flush();
    this.#writers.clear();
    this.#waiting.clear();
    this.#last = { writer: '', process: '', margin: 0 };
    this.release();
  }

  #writerOf(line: Line): Writer {
    const { writer, margin } = line.message;
    const last = this.#last;
    if (writer !== undefined || (!line.isAttached && isSureStart(line))) {
      if (last.writer !== (writer ?? '')) last.process = '';
      last.writer = writer ?? '';
      last.margin = margin;
    }
    // Postgres's processes share a file, and begin each further line with a tab.
    if (!line.isAttached && !line.text.startsWith('\t')) last.process = line.postgres?.process ?? '';
    const name = last.writer + last.process;
    let found = this.#writers.get(name);
    if (found === undefined) {
      found = new Writer((draft) => draft.isWanted && this.#finished.push(draft));
      this.#writers.set(name, found);
    }
    return found;
  }

  #emit({ head, lines, isCut }: Draft): void {
    const { record, envelopes } = head.message;
    const texts = lines.map(({ text }) => text);
    if (head.text === '' && record === undefined) texts.shift();
    const [first, ...more] = texts;
    if (first === undefined) return;
    const whole = more.length > 0 ? texts.join('\n') : first;
    const json = more.length > 0 && OPENS_JSON.test(first) && record === undefined ? parseExactly(whole) : undefined;
    const records = json === undefined ? undefined : recordsIn(json);
    if (records || isObject(json)) {
      this.#emitAll(
        new Opener(this.#search, this.#problem).open(records ?? [{ value: JSON.stringify(json), envelopes }]),
      );
      return;
    }
    const text = record ? textOf(record) : whole;
    if ((record && isOfOtherSignal(record)) || isSpanText(text)) {
      this.#search.spans?.(text);
      return;
    }
    const entry = { head: (!head.isAttached && record) || first, more, envelopes, isNewestFirst: this.#isNewestFirst };
    if (isCut && isSoughtIn(this.#search, wholeTextOf(entry))) this.#problem(TOO_LONG);
    this.#visit(entry);
  }

  /** For the messages in JSON that had to be put together from its lines first. */
  #emitAll(messages: readonly Message[]): void {
    const direction = new Direction();
    direction.poll(messages);
    const joiner = new Joiner(this.#search, this.#visit, this.#problem);
    joiner.setNewestFirst(messages.length > 1 ? direction.isNewestFirst : this.#isNewestFirst);
    for (const message of messages) joiner.add(message, true);
    joiner.flush();
  }
}
