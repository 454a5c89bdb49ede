const [NEWLINE, SPACE, QUOTE, COMMA, OPEN_ARRAY, BACKSLASH, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = [
  10, 32, 34, 44, 91, 92, 93, 123, 125,
] as const;

// { "resourceSpans": [ { "resource": {…}, "scopeSpans": [ { "spans": [ {…} ] } ] } ] }
// 1                  2 3             4                  4 5          6 7
const GROUP_DEPTH = 3;
const RESOURCE_DEPTH = 4;
const SPAN_DEPTH = 7;

const DOCUMENT_START = Buffer.from('{"resourceSpans"');
const MAX_ITEM_BYTES = 16 * 2 ** 20;

/** The resource of a group of spans, as JSON. It is filled in late if it follows them in the file. */
export interface ResourceText {
  json: string | undefined;
}

export interface ScanListener {
  /** Asked once per stretch of the file. If it says no, the spans in that stretch are not delivered. */
  wants(stretch: Buffer): boolean;
  span(json: string, resource: ResourceText, line: number): void;
  problem(line: number, what: string): void;
}

/**
 * Cuts the spans out of OTLP JSON as it streams by, so that memory does not depend on the size of a line or a
 * document. It follows only brackets and strings; JSON.parse reads each span.
 */
export class Scanner {
  /** The last key that introduced an array at the top of a document, which tells what kind of file this is. */
  topKey: string | undefined;
  hasSpansKey = false;
  readonly #listener: ScanListener;
  #buffer: Buffer = Buffer.allocUnsafe(0);
  #length = 0;
  #position = 0;
  #line = 1;
  #depth = 0;
  #state: 'structure' | 'string' | 'skipping line' = 'structure';
  /** Where the key, resource or span that is being cut out starts; -1 for none. */
  #itemStart = -1;
  #itemDepth = 0;
  #key = '';
  #inSpans = false;
  #resource: ResourceText = { json: undefined };
  #wanted: boolean | undefined;

  constructor(listener: ScanListener) {
    this.#listener = listener;
  }

  push(chunk: Buffer): void {
    this.#append(chunk);
    // The rest waits, so that a line's start can always be looked at whole.
    this.#scan(this.#length - DOCUMENT_START.length);
  }

  end(): void {
    this.#scan(this.#length);
    if (this.#depth > 0) this.#cutOff(this.#buffer[this.#length - 1] === NEWLINE ? this.#line - 1 : this.#line);
  }

  #append(chunk: Buffer): void {
    if (this.#itemStart !== -1 && this.#position - this.#itemStart > MAX_ITEM_BYTES) {
      this.#listener.problem(this.#line, 'a span of over 16 MB was skipped');
      this.#itemStart = -1;
    }
    const from = this.#itemStart === -1 ? this.#position : this.#itemStart;
    const kept = this.#length - from;
    const old = this.#buffer;
    if (kept + chunk.length > old.length) this.#buffer = Buffer.allocUnsafe(2 * (kept + chunk.length));
    old.copy(this.#buffer, 0, from, this.#length);
    this.#length = kept + chunk.copy(this.#buffer, kept);
    this.#position -= from;
    if (this.#itemStart !== -1) this.#itemStart = 0;
    this.#wanted = undefined;
  }

  #scan(limit: number): void {
    const buffer = this.#buffer;
    let at = this.#position;
    while (at < limit) {
      if (this.#state === 'string') {
        at = this.#scanString(at, limit);
        continue;
      }
      const byte = buffer[at++] as number;
      if (byte === NEWLINE) this.#newline(at);
      else if (this.#state === 'skipping line') continue;
      else if (this.#depth === 0 && byte !== OPEN_OBJECT) this.#betweenDocuments(byte);
      else if (byte === QUOTE) this.#openString(at);
      else if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) this.#open(byte, at - 1);
      else if (byte === CLOSE_OBJECT || byte === CLOSE_ARRAY) this.#close(at);
    }
    this.#position = Math.min(at, this.#length);
  }

  #openString(start: number): void {
    this.#state = 'string';
    if (this.#itemDepth === 0) this.#itemStart = start;
  }

  #scanString(from: number, limit: number): number {
    const buffer = this.#buffer;
    let at = from;
    for (; at < limit; at++) {
      const byte = buffer[at];
      if (byte === QUOTE) {
        this.#state = 'structure';
        if (this.#itemDepth === 0) this.#key = this.#takeItem(at);
        return at + 1;
      }
      if (byte === NEWLINE) {
        this.#cutOff(this.#line);
        return at;
      }
      if (byte === BACKSLASH && buffer[at + 1] !== NEWLINE) at++;
    }
    return at;
  }

  #newline(next: number): void {
    this.#state = 'structure';
    if (this.#depth > 0 && this.#buffer[next] === OPEN_OBJECT) {
      const lineStart = this.#buffer.subarray(next, Math.min(next + DOCUMENT_START.length, this.#length));
      if (lineStart.equals(DOCUMENT_START)) this.#cutOff(this.#line);
    }
    this.#line++;
  }

  /** Brackets and commas are allowed here, for documents that were gathered into one array. */
  #betweenDocuments(byte: number): void {
    if (byte <= SPACE || byte === COMMA || byte === OPEN_ARRAY || byte === CLOSE_ARRAY) return;
    this.#listener.problem(this.#line, 'this line is not JSON, and was skipped');
    this.#state = 'skipping line';
  }

  #open(byte: number, at: number): void {
    const depth = ++this.#depth;
    if (this.#itemDepth !== 0) return;
    if (depth === 2) {
      this.topKey = this.#key;
      this.#inSpans = this.#key === 'resourceSpans';
      this.hasSpansKey ||= this.#inSpans;
    }
    if (!this.#inSpans || byte !== OPEN_OBJECT) return;
    if (depth === GROUP_DEPTH) this.#resource = { json: undefined };
    if ((depth === RESOURCE_DEPTH && this.#key === 'resource') || (depth === SPAN_DEPTH && this.#key === 'spans')) {
      this.#itemStart = at;
      this.#itemDepth = depth;
    }
  }

  #close(end: number): void {
    const depth = this.#depth--;
    if (depth !== this.#itemDepth) return;
    this.#itemDepth = 0;
    if (depth === RESOURCE_DEPTH) {
      this.#resource.json = this.#takeItem(end);
      return;
    }
    this.#wanted ??= this.#listener.wants(this.#buffer.subarray(0, this.#length));
    if (this.#wanted && this.#itemStart !== -1) this.#listener.span(this.#takeItem(end), this.#resource, this.#line);
    this.#itemStart = -1;
  }

  #takeItem(end: number): string {
    const text = this.#itemStart === -1 ? '' : this.#buffer.toString('utf8', this.#itemStart, end);
    this.#itemStart = -1;
    return text;
  }

  #cutOff(line: number): void {
    this.#listener.problem(line, 'this line is cut off; only its complete spans were read');
    this.#state = 'structure';
    this.#depth = 0;
    this.#itemDepth = 0;
    this.#itemStart = -1;
  }
}
