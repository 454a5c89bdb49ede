import type { Group } from './formats/span.js';
import { type Item, Outline } from './outline.js';
import { withRoom } from './unwrap/blocks.js';
import { NEWLINE } from './unwrap/bytes.js';

const [SPACE, QUOTE, COMMA, COLON, OPEN_ARRAY, BACKSLASH, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = [
  32, 34, 44, 58, 91, 92, 93, 123, 125,
] as const;
const BEFORE_VALUE: readonly number[] = [OPEN_ARRAY, COMMA, COLON];
const NO_VALUE: readonly number[] = [QUOTE, COMMA, COLON, CLOSE_ARRAY, CLOSE_OBJECT];
/** Allowed between documents: what gathers them into an array, and the bytes of a byte-order mark. */
const FILLERS: readonly number[] = [COMMA, OPEN_ARRAY, CLOSE_ARRAY, 0xef, 0xbb, 0xbf];
const DOCUMENT_START = /^\{"(?:resourceSpans|batches)"/;
const SPAN_ID_KEY = /^span_?id$/i;
const MAX_KEY_BYTES = 32;
const MAX_ITEM_BYTES = 16 * 2 ** 20;
const NONE = -1;

export interface ScanListener {
  /** An object in a list of spans. Its text is there to be asked for during the call. */
  span(json: () => string, group: Group, isOtlp: boolean, line: number): void;
  /** A document with no list of spans in it: a span by itself, or a log line. */
  record(json: string, line: number): void;
  /** The start of a line that is not JSON. */
  text(text: string, line: number): void;
  /** Span IDs beside the lists of spans, in a document that has such lists. */
  strays(count: number, line: number): void;
  /** `start` is what there is of a document that had no list of spans so far. */
  cutOff(line: number, start: string | undefined): void;
  tooLarge(line: number): void;
  /** A document with no list of spans in it that is too large to be a span, such as an export of logs. */
  largeRecord?(line: number): void;
}

/**
 * Cuts the spans out of JSON as it streams by, so that memory does not depend on the size of a line or a document.
 * It follows only brackets and strings; JSON.parse reads each span.
 */
export class Scanner {
  /** No document so far has gone on past the end of its line. */
  isLineBased = true;
  readonly #listener: ScanListener;
  readonly #outline = new Outline();
  #buffer = Buffer.alloc(0);
  #length = 0;
  #position = 0;
  #line = 1;
  #depth = 0;
  #openArrays = 0;
  #state: 'structure' | 'line start' | 'string' | 'text' = 'structure';
  #lastByte = 0;
  /** Where the text starts that must stay in the buffer: the document until it shows a span, then each item. */
  #documentStart = NONE;
  #itemStart = NONE;
  #stringStart = NONE;
  #documentLine = 0;
  #hasSpans = false;
  #strays = 0;
  #item: Item | undefined;
  #itemDepth = 0;
  #lastString = '';

  constructor(listener: ScanListener) {
    this.#listener = listener;
  }

  /** A line's start must come in one piece. */
  push(bytes: Buffer): void {
    this.#append(bytes);
    let at = this.#position;
    while (at < this.#length) {
      if (this.#state === 'string') at = this.#scanString(at);
      else if (this.#state === 'line start') this.#startLine(at);
      else if (this.#state === 'text') at = this.#scanText(at);
      else at = this.#depth === 0 ? this.#scanGap(at) : this.#scanStructure(at);
    }
    this.#position = at;
  }

  end(): void {
    if (this.#depth > 0) this.#cutOff(this.#line - 1, this.#length);
    else if (this.#openArrays > 0) this.#listener.cutOff(this.#line - 1, '');
  }

  #append(bytes: Buffer): void {
    const isOver = (start: number, limit: number): boolean => start !== NONE && this.#position - start > limit;
    if (isOver(this.#documentStart, MAX_ITEM_BYTES)) this.#documentStart = NONE;
    if (isOver(this.#itemStart, MAX_ITEM_BYTES)) this.#itemStart = NONE;
    if (isOver(this.#stringStart, MAX_KEY_BYTES)) this.#stringStart = NONE;
    const from = [this.#documentStart, this.#itemStart, this.#stringStart].find((at) => at !== NONE) ?? this.#length;
    const kept = this.#length - from;
    if (from > 0) this.#buffer.copyWithin(0, from, this.#length);
    this.#buffer = withRoom(this.#buffer, kept, bytes.length);
    this.#length = kept + bytes.copy(this.#buffer, kept);
    this.#position -= from;
    if (this.#documentStart !== NONE) this.#documentStart -= from;
    if (this.#itemStart !== NONE) this.#itemStart -= from;
    if (this.#stringStart !== NONE) this.#stringStart -= from;
  }

  #scanGap(at: number): number {
    const byte = this.#buffer[at] as number;
    if (byte === NEWLINE) this.#line++;
    else if (byte === OPEN_ARRAY) this.#openArrays++;
    else if (byte === CLOSE_ARRAY && this.#openArrays > 0) this.#openArrays--;
    else if (byte === OPEN_OBJECT) {
      this.#documentStart = at;
      this.#documentLine = this.#line;
      this.#hasSpans = false;
      this.#strays = 0;
      this.#open(byte, at);
    } else if (byte > SPACE && !FILLERS.includes(byte)) {
      this.#state = 'text';
      this.#openArrays = 0;
      this.#listener.text(this.#buffer.toString('utf8', at, this.#endOfLine(at)), this.#line);
    }
    return at + 1;
  }

  #scanText(from: number): number {
    const end = this.#endOfLine(from);
    if (end < this.#length) this.#state = 'structure';
    return end;
  }

  #endOfLine(from: number): number {
    const newline = this.#buffer.indexOf(NEWLINE, from);
    return newline === -1 ? this.#length : Math.min(newline, this.#length);
  }

  #scanStructure(from: number): number {
    const buffer = this.#buffer;
    const length = this.#length;
    let at = from;
    while (at < length) {
      const byte = buffer[at++] as number;
      if (byte === QUOTE) {
        if (this.#item === undefined) this.#stringStart = at;
        this.#state = 'string';
        at = this.#scanString(at);
        if (this.#state === 'string' || this.#depth === 0) break;
      } else if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) this.#open(byte, at - 1);
      else if (byte === CLOSE_OBJECT || byte === CLOSE_ARRAY) {
        this.#close(at);
        if (this.#depth === 0) break;
      } else if (byte === NEWLINE) {
        this.#endLine(at - 1);
        break;
      }
    }
    return at;
  }

  #scanString(from: number): number {
    const buffer = this.#buffer;
    const length = this.#length;
    let at = from;
    for (; at < length; at++) {
      const byte = buffer[at];
      if (byte === QUOTE) {
        this.#state = 'structure';
        if (this.#item === undefined) this.#noteString(at);
        return at + 1;
      }
      if (byte === NEWLINE) {
        this.#cutOff(this.#line, at);
        return at;
      }
      if (byte === BACKSLASH && (at + 1 === length || buffer[at + 1] !== NEWLINE)) at++;
    }
    return at;
  }

  #noteString(end: number): void {
    const start = this.#stringStart;
    const mayBeKey = start !== NONE && end - start <= MAX_KEY_BYTES;
    this.#lastString = mayBeKey ? this.#buffer.toString('latin1', start, end) : '';
    this.#stringStart = NONE;
    if (SPAN_ID_KEY.test(this.#lastString)) this.#strays++;
  }

  #endLine(newline: number): void {
    let at = newline - 1;
    while (at >= 0 && (this.#buffer[at] as number) <= SPACE) at--;
    if (at >= 0) this.#lastByte = this.#buffer[at] as number;
    this.#line++;
    this.#state = 'line start';
    this.isLineBased = false;
  }

  /** A document that was cut off must not swallow the lines after it. */
  #startLine(at: number): void {
    this.#state = 'structure';
    const byte = this.#buffer[at] as number;
    if (byte <= SPACE || NO_VALUE.includes(byte)) return;
    const isInFirstLinesItem = this.#item !== undefined && this.#documentLine === this.#line - 1;
    const goesOn =
      BEFORE_VALUE.includes(this.#lastByte) &&
      !isInFirstLinesItem &&
      !DOCUMENT_START.test(this.#buffer.toString('latin1', at, Math.min(at + MAX_KEY_BYTES, this.#length)));
    if (!goesOn) this.#cutOff(this.#line - 1, at);
  }

  #open(byte: number, at: number): void {
    this.#depth++;
    if (this.#item !== undefined) return;
    this.#item = this.#outline.open(this.#depth, byte === OPEN_ARRAY, this.#lastString);
    if (this.#item === undefined) return;
    this.#itemStart = at;
    this.#itemDepth = this.#depth;
    if (this.#item.is !== 'span') return;
    this.#hasSpans = true;
    this.#documentStart = NONE;
  }

  #close(end: number): void {
    const depth = this.#depth--;
    if (depth === this.#itemDepth) this.#closeItem(this.#item as Item, this.#itemStart, end);
    if (depth > 1) return;
    if (this.#hasSpans) {
      if (this.#strays > 0) this.#listener.strays(this.#strays, this.#documentLine);
    } else if (this.#documentStart === NONE) this.#listener.largeRecord?.(this.#documentLine);
    else this.#listener.record(this.#buffer.toString('utf8', this.#documentStart, end), this.#documentLine);
    this.#documentStart = NONE;
  }

  #closeItem(item: Item, start: number, end: number): void {
    const json = (): string => this.#buffer.toString('utf8', start, end);
    if (start === NONE) this.#listener.tooLarge(this.#line);
    else if (item.is === 'context') this.#outline.setContext(item.group, json());
    else this.#listener.span(json, item.group, item.isOtlp, this.#line);
    this.#leaveItem();
  }

  #leaveItem(): void {
    this.#item = undefined;
    this.#itemDepth = 0;
    this.#itemStart = NONE;
  }

  #cutOff(line: number, end: number): void {
    const start = this.#documentStart;
    this.#listener.cutOff(line, start === NONE ? undefined : this.#buffer.toString('utf8', start, end));
    this.#leaveItem();
    this.#state = 'structure';
    this.#depth = 0;
    this.#openArrays = 0;
    this.#documentStart = NONE;
    this.#stringStart = NONE;
  }
}
