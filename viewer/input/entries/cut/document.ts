import { objectOf, parseExactly } from '../../json.js';
import { MAX_LINE_BYTES } from '../../unwrap/blocks.js';
import { NEWLINE } from '../../unwrap/bytes.js';
import { type Content, isContextKey, recordsIn, startsAsRecord } from '../open/records.js';
import { type CutListener, dividedAt } from './batch.js';
import { Pending } from './pending.js';
import {
  CLOSE_LIST,
  CLOSE_OBJECT,
  COLON,
  COMMA,
  OPEN_LIST,
  OPEN_OBJECT,
  QUOTE,
  SPACE,
  startsAnew,
  ValueEnd,
} from './value-end.js';

const MAX_DEPTH = 32;
const SAMPLE_BYTES = 4096;
const NOTHING = Buffer.alloc(0);
const LINE_ENDS: readonly unknown[] = [NEWLINE, 13];
const BEFORE_ITEM = /^[\s,]+/;
const QUOTED_START = /^[\s[{]*"/;
const LIST_OF_ITEMS = /\[\s*[[{]/;
const SPAN_LIST = /spans$|^batches$/i;
const CUT_OFF = 'a JSON document is cut off; only its complete records were read';

/** An object or a list that is read item by item. */
interface Frame {
  readonly isList: boolean;
  /** It was entered for its size, and not for damage. */
  readonly isLarge: boolean;
  /** In an object, the key of the value that is being read. */
  key: string | undefined;
  /** The members so far that say something of the others, such as the names of columns. */
  context: Record<string, unknown>;
  /** Stands in for the labels of a stream, if its values come first. */
  lateLabels?: object;
}

/**
 * Cuts a JSON document into pieces as it streams by. A value within the limit is a piece. One over the limit, or cut
 * off, is entered, and its items are cut in the same way. To be read, a piece is put back into what stood around it,
 * which makes a small document of the same shape. So this class need know no shape.
 */
export class DocumentCutter {
  /** It has made something of the text, and not given all of it back. */
  hasRead = false;
  readonly #listener: CutListener;
  readonly #isDamaged: boolean;
  readonly #pending = new Pending();
  readonly #frames: Frame[] = [];
  #value: ValueEnd | undefined;
  /** How much of the pending value has been scanned. */
  #scanned = 0;
  #isSkipping = false;
  #isBetweenDocuments = false;
  #isDone = false;
  /** The pieces that have not been handed on. They follow each other in one frame. */
  #starts: number[] = [];
  #end = 0;

  /** `isDamaged`: the document is known to be no valid JSON, so each value is checked, and entered if it is none. */
  constructor(listener: CutListener, isDamaged = false) {
    this.#isDamaged = isDamaged;
    this.#listener = listener;
  }

  /** Once the document has ended, returns the bytes that are no part of it. */
  push(more: Buffer, isLast = false): Buffer | undefined {
    const bytes = this.#pending.before(more);
    let at = 0;
    while (at < bytes.length && !this.#isDone) {
      const next = this.#value ? this.#readValue(this.#value, bytes, at, isLast) : this.#readGap(bytes, at);
      if (next === undefined) break;
      at = next;
    }
    this.hasRead ||= at > 0;
    this.#handOn(bytes);
    if (this.#isDone || isLast) {
      // Damaged spans are reported by those who read them.
      const isOfSpans = this.#frames.some(({ key = '' }) => SPAN_LIST.test(key));
      if (this.#frames.length > 0 && !isOfSpans) this.#listener.problem(CUT_OFF);
      return bytes.subarray(at);
    }
    this.#pending.keep(bytes.subarray(at));
    return undefined;
  }

  end(): Buffer {
    return this.push(NOTHING, true) ?? NOTHING;
  }

  #readGap(bytes: Buffer, at: number): number {
    const byte = bytes[at] as number;
    if (this.#isBetweenDocuments) return this.#readBetweenDocuments(bytes, at);
    if (byte === CLOSE_LIST || byte === CLOSE_OBJECT) {
      this.#handOn(bytes);
      this.#leave();
      this.#endMember();
    } else if (byte === NEWLINE) this.#isDone = startsAnew(bytes, at + 1);
    else if (byte > SPACE && byte !== COMMA && byte !== COLON) {
      this.#value = new ValueEnd();
      this.#scanned = 0;
      return at;
    }
    return at + 1;
  }

  /** Goes on if another object opens on a line of its own, so that a file of such objects comes in large batches. */
  #readBetweenDocuments(bytes: Buffer, at: number): number {
    if (LINE_ENDS.includes(bytes[at])) return at + 1;
    this.#isBetweenDocuments = false;
    this.#isDone = bytes[at] !== OPEN_OBJECT || !LINE_ENDS.includes(bytes[at + 1]);
    return at;
  }

  /** Returns where to go on, or nothing if the value needs more bytes. */
  #readValue(value: ValueEnd, bytes: Buffer, start: number, isLast: boolean): number | undefined {
    const end = value.scan(bytes, start + this.#scanned);
    const isBroken = value.state === 'broken' || (value.state === 'open' && isLast);
    this.#scanned = 0;
    if (!this.#isSkipping) {
      if (value.state === 'closed') {
        const isInvalid = this.#isDamaged && isInvalidHolder(bytes.toString('utf8', start, end));
        return isInvalid && this.#enter(bytes, start, end) ? start + 1 : this.#take(bytes, start, end);
      }
      if (!isBroken && end - start <= MAX_LINE_BYTES) {
        this.#scanned = end - start;
        return undefined;
      }
      if (this.#enter(bytes, start, end)) return start + 1;
      this.#isDone = isBroken;
      if (isBroken) return this.#frames.length > 0 ? end : start;
    }
    this.#handOn(bytes);
    this.#listener.tooLarge(bytes.subarray(start, end));
    this.#isSkipping = value.state === 'open';
    if (!this.#isSkipping) this.#endMember();
    this.#isDone ||= isBroken;
    return end;
  }

  #take(bytes: Buffer, start: number, end: number): number {
    const frame = this.#frames.at(-1);
    const isMember = frame !== undefined && !frame.isList;
    if (isMember && frame.key === undefined) {
      frame.key = bytes.toString('utf8', start + 1, end - 1);
      this.#value = undefined;
      return end;
    }
    if (isMember && isContextKey(frame.key as string)) {
      frame.context = { ...frame.context, [frame.key as string]: parseExactly(bytes.toString('utf8', start, end)) };
    } else if (isMember && frame.isLarge && bytes[start] === QUOTE) this.#listener.tooLarge(bytes.subarray(start, end));
    else {
      this.#starts.push(this.#starts.length === 0 ? start : this.#end);
      this.#end = end;
      if (isMember) this.#handOn(bytes);
    }
    this.#endMember();
    return end;
  }

  /** A log record is not entered: its parts would mean nothing. */
  #enter(bytes: Buffer, start: number, end: number): boolean {
    const isList = bytes[start] === OPEN_LIST;
    if ((!isList && bytes[start] !== OPEN_OBJECT) || this.#frames.length >= MAX_DEPTH) return false;
    if (startsAsRecord(bytes.toString('utf8', start, Math.min(end, start + SAMPLE_BYTES)))) return false;
    if (!isList && !LIST_OF_ITEMS.test(bytes.toString('latin1', start, end)) && end - start <= MAX_LINE_BYTES)
      return false;
    this.#handOn(bytes);
    const holder = this.#frames.at(-1);
    if (holder?.key === 'values' && Object.keys(holder.context).length === 0) {
      holder.lateLabels = {};
      holder.context = { stream: holder.lateLabels };
      this.#listener.awaitsLabels?.(true);
    }
    this.#frames.push({ isList, isLarge: end - start > MAX_LINE_BYTES, key: undefined, context: {} });
    this.#value = undefined;
    return true;
  }

  #leave(): void {
    const frame = this.#frames.pop();
    if (frame?.lateLabels === undefined) return;
    Object.assign(frame.lateLabels, objectOf(frame.context.stream));
    this.#listener.awaitsLabels?.(false);
  }

  #endMember(): void {
    const frame = this.#frames.at(-1);
    this.#value = undefined;
    if (frame) frame.key = undefined;
    else this.#isBetweenDocuments = true;
  }

  #handOn(bytes: Buffer): void {
    const [first] = this.#starts;
    if (first === undefined) return;
    const frames = this.#frames.map((frame) => ({ ...frame }));
    this.#listener.batch({
      bytes: bytes.subarray(first, this.#end),
      division: dividedAt(this.#starts, first),
      context: frames.length > 0 ? Buffer.from(JSON.stringify(frames.map(({ context }) => context))) : undefined,
      read: (piece) => contentsOf(piece.toString().replace(BEFORE_ITEM, ''), frames),
    });
    this.#starts = [];
  }
}

const isInvalidHolder = (json: string): boolean => LIST_OF_ITEMS.test(json) && parseExactly(json) === undefined;

function contentsOf(json: string, frames: readonly Frame[]): Content[] {
  const value = parseExactly(json);
  const document = frames.reduceRight(
    (inner, { isList, key = '', context }) => (isList ? [inner] : { ...context, [key]: inner }),
    value,
  );
  const records = value === undefined ? undefined : recordsIn(document);
  if (records !== undefined) return records;
  if (value !== undefined && frames.length > 0) return frames.at(-1)?.isList ? (recordsIn([value]) ?? []) : [];
  // In one piece, so that its records are salvaged.
  if (value === undefined && QUOTED_START.test(json) && LIST_OF_ITEMS.test(json))
    return [{ value: json, envelopes: [] }];
  // No export, so perhaps an object that a program has printed, which is read as in any other log.
  return json.split('\n').map((line) => ({ value: line, envelopes: [] }));
}
