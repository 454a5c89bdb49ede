import { isSpanText } from '../../formats/recognize.js';
import { isObject, type Json, parseExactly, textOf } from '../../json.js';
import { salvage } from '../cut/salvage.js';
import { type Entry, isSoughtIn, type Search, wholeTextOf } from '../entry.js';
import type { Message } from '../open/message.js';
import { Opener } from '../open/opener.js';
import { type Content, isOfOtherSignal, recordsIn } from '../open/records.js';
import { Direction } from './direction.js';
import type { Draft } from './draft.js';
import { type Line, lineOf } from './line.js';
import { NOWHERE, nameOf, placeOf } from './place.js';
import { MAX_CHARACTERS, MAX_INTERLEAVED, MAX_LINES, Writer } from './writer.js';

const RELEASE_EVERY = 256;
const OPENS_JSON = /^[[{][\s[{]*(?:"|$)/;
const TOO_LONG = `an entry of over ${MAX_LINES} lines or ${MAX_CHARACTERS / 1e6} million characters was cut; only the parts with the ID are shown`;
const STRAYS =
  "lines with no time and no ID follow an entry of the request. They may be anyone's, so they are not shown; grep -A has them";

/** Sorts lines by their writer, and visits the entries that have a hit in the order in which they began. */
export class Joiner {
  readonly #search: Search;
  readonly #visit: (entry: Entry) => void;
  readonly #problem: (message: string) => void;
  readonly #writers = new Map<string, Writer>();
  readonly #waiting = new Set<Writer>();
  #finished: Draft[] = [];
  #isNewestFirst = false;
  /** Its lines came out of JSON. What is damaged in them was tried already. */
  #isSalvaging = false;
  #count = 0;
  #last = NOWHERE;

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

  /** Whether this message's writer is in an entry with a hit, and so has been given all of that entry so far. */
  isWaitingFor(message: Message): boolean {
    if (!this.isWaiting) return false;
    const line = lineOf(message.lines[0] ?? '', message, false, 0, false);
    return this.#writers.get(nameOf(placeOf(line, this.#last), this.#isNewestFirst))?.isWaiting ?? false;
  }

  add(message: Message, isWanted: boolean): void {
    for (const at of message.lines.keys()) {
      const line = this.#lineAt(message, at, ++this.#count, isWanted);
      this.#give(line, this.#writerOf(line));
      if (this.#count % RELEASE_EVERY === 0) this.release();
    }
  }

  /** Takes the messages before a hit. Writers with no hit begin anew, since they may have missed lines. */
  recall(messages: readonly Message[]): void {
    for (const [name, writer] of this.#writers) if (!writer.isWaiting) this.#writers.delete(name);
    this.#last = NOWHERE;
    for (const message of messages) {
      for (const at of message.lines.keys()) {
        const line = this.#lineAt(message, at, this.#count, false);
        const writer = this.#writerOf(line);
        if (!writer.isWaiting) this.#give(line, writer);
      }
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
    this.#last = NOWHERE;
    this.release();
  }

  #lineAt(message: Message, at: number, number: number, isWanted: boolean): Line {
    const text = message.lines[at] ?? '';
    // journalctl indents the further lines of a message by the width of its prefix.
    const { margin } = this.#last;
    const isAligned = message.writer === undefined && margin > 0 && text.startsWith(' '.repeat(margin));
    return lineOf(isAligned ? text.slice(margin) : text, message, at > 0 || isAligned, number, isWanted);
  }

  #give(line: Line, writer: Writer): void {
    if (line.number - writer.latest > MAX_INTERLEAVED) writer.flush();
    writer.latest = line.number;
    if (this.#isNewestFirst) writer.addNewestFirst(line);
    else writer.add(line);
    if (writer.isWaiting) this.#waiting.add(writer);
    else this.#waiting.delete(writer);
  }

  #writerOf(line: Line): Writer {
    this.#last = placeOf(line, this.#last);
    const name = nameOf(this.#last, this.#isNewestFirst);
    let found = this.#writers.get(name);
    if (found === undefined) {
      found = new Writer((draft) => draft.isWanted && this.#finished.push(draft));
      this.#writers.set(name, found);
    }
    return found;
  }

  #emit({ head, lines, isCut, stray }: Draft): void {
    const { record, envelopes } = head.message;
    const texts = lines.map(({ text }) => text);
    if (head.text === '' && record === undefined) texts.shift();
    const [first, ...more] = texts;
    if (first === undefined) return;
    const whole = more.length > 0 ? texts.join('\n') : first;
    if (more.length > 0 && OPENS_JSON.test(first) && record === undefined && this.#emitJson(whole, envelopes)) return;
    const text = record ? textOf(record) : whole;
    if ((record && isOfOtherSignal(record)) || isSpanText(text)) {
      this.#search.spans?.(text);
      return;
    }
    const entry = { head: (!head.isAttached && record) || first, more, envelopes, isNewestFirst: this.#isNewestFirst };
    if (isCut && isSoughtIn(this.#search, wholeTextOf(entry))) this.#problem(TOO_LONG);
    const hasId = (words: string): boolean => Boolean(this.#search.in?.(words).length);
    // Where the newest is first, an export's title comes to stand below its last entry.
    const isTitle = this.#isNewestFirst && stray?.message.envelopes.length === 0;
    if (stray && !isTitle && hasId(wholeTextOf(entry)) && !hasId(stray.text)) this.#problem(STRAYS);
    this.#visit(entry);
  }

  /** For the messages in JSON that had to be put together from its lines first. */
  #emitJson(text: string, envelopes: readonly Json[]): boolean {
    const contents = this.#contentsOf(text);
    if (contents === undefined) return false;
    const messages = new Opener(this.#search, this.#problem).open(
      contents.map((content) => ({ ...content, envelopes: [...content.envelopes, ...envelopes] })),
    );
    const direction = new Direction();
    direction.poll(messages);
    const joiner = new Joiner(this.#search, this.#visit, this.#problem);
    joiner.setNewestFirst(messages.length > 1 ? direction.isNewestFirst : this.#isNewestFirst);
    joiner.#isSalvaging = true;
    for (const message of messages) joiner.add(message, true);
    joiner.flush();
    return true;
  }

  #contentsOf(text: string): Content[] | undefined {
    const json = parseExactly(text);
    if (json === undefined) return this.#isSalvaging ? undefined : salvage(text, this.#problem);
    return recordsIn(json) ?? (isObject(json) ? [{ value: JSON.stringify(json), envelopes: [] }] : undefined);
  }
}
