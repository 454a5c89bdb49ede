import { NEWLINE } from '../../unwrap/bytes.js';
import { beginsAsLogLine } from '../join/signs.js';
import { batchOfLines, type CutListener, LINES } from './batch.js';
import { DocumentCutter } from './document.js';
import { headerIn, TableCutter } from './table.js';
import { COMMA, lastByteBefore, OPEN_LIST, OPEN_OBJECT, SPACE } from './value-end.js';

/** A document between two probes is small, and is put together from its lines like any other entry. */
const PROBE_BYTES = 16 * 1024;
const SAMPLE_BYTES = 80;
/** With the bytes of a byte-order mark, read as Latin-1. */
const DOCUMENT_START = /^(\xef\xbb\xbf)?[[{][\s[{]*(?:"|$)/;
const WITHIN_DOCUMENT = /^\s+["[\]{}\d]/;
const GOES_ON: readonly unknown[] = [OPEN_OBJECT, OPEN_LIST, COMMA];

/** Tells a file's lines, JSON documents and CSV apart, and cuts each into batches. */
export class Cutter {
  readonly #listener: CutListener;
  #table: TableCutter | undefined;
  #document: DocumentCutter | undefined;
  #isAtStart = true;
  #isInLongLine = false;

  constructor(listener: CutListener) {
    this.#listener = listener;
  }

  get isTable(): boolean {
    return this.#table !== undefined;
  }

  /** Takes whole lines, or a part of a line that is over the limit. */
  push(block: Buffer): void {
    let bytes: Buffer | undefined = this.#isAtStart ? this.#afterHeader(block) : block;
    this.#isAtStart = false;
    if (this.#table) {
      this.#table.push(bytes);
      return;
    }
    while (bytes !== undefined && bytes.length > 0) {
      bytes = this.#document ? this.#pushToDocument(this.#document, bytes) : this.#pushLines(bytes);
    }
  }

  end(): void {
    this.#table?.end();
    if (this.#document) this.#listener.batch(batchOfLines(this.#document.end()));
  }

  #afterHeader(bytes: Buffer): Buffer {
    const header = headerIn(bytes);
    if (header === undefined) return bytes;
    this.#table = new TableCutter(header, this.#listener);
    // A title may well name the ID, and is no log line.
    const logLines = bytes.toString('utf8', 0, header.start).split('\n').filter(beginsAsLogLine);
    this.#listener.batch(batchOfLines(Buffer.from(logLines.join('\n'))));
    return bytes.subarray(header.end);
  }

  #pushToDocument(document: DocumentCutter, bytes: Buffer): Buffer | undefined {
    const rest = document.push(bytes);
    if (rest === undefined) return undefined;
    this.#document = undefined;
    // What was given back unread would otherwise begin the same document again.
    const lineEnd = document.hasRead ? 0 : rest.indexOf(NEWLINE) + 1;
    this.#listener.batch(batchOfLines(rest.subarray(0, lineEnd)));
    return rest.subarray(lineEnd);
  }

  /** Returns the bytes from the next document on. */
  #pushLines(bytes: Buffer): Buffer | undefined {
    const start = this.#isInLongLine ? undefined : documentStart(bytes);
    if (start !== undefined) {
      this.#listener.batch(batchOfLines(bytes.subarray(0, start)));
      this.#document = new DocumentCutter(this.#listener);
      return bytes.subarray(start);
    }
    const firstEnd = bytes.indexOf(NEWLINE) + 1;
    if (this.#isInLongLine || firstEnd === 0) {
      this.#isInLongLine = firstEnd === 0;
      this.#listener.tooLarge(bytes.subarray(0, firstEnd || bytes.length));
      return bytes.subarray(firstEnd || bytes.length);
    }
    this.#listener.batch(batchOfLines(bytes));
    return undefined;
  }
}

/** Looks at a few lines only: to look at each would take longer than the search for an ID. */
function documentStart(bytes: Buffer): number | undefined {
  let start = documentAround(bytes, 0);
  for (let probe = PROBE_BYTES; start === undefined && probe < bytes.length; probe += PROBE_BYTES) {
    const line = LINES.startOf(bytes, probe);
    if ((bytes[line] as number) <= SPACE) start = documentAround(bytes, line);
  }
  return start ?? documentAround(bytes, LINES.startOf(bytes, bytes.length - 1));
}

/** The start of the document of several lines that this line begins, or is near the start of. */
function documentAround(bytes: Buffer, line: number): number | undefined {
  const sampleAt = (at: number): string => bytes.toString('latin1', at, at + SAMPLE_BYTES);
  let start = line;
  if ((bytes[line] as number) <= SPACE && WITHIN_DOCUMENT.test(sampleAt(line))) {
    const limit = Math.max(0, line - PROBE_BYTES);
    while (start > limit && (bytes[start] as number) <= SPACE) start = LINES.startOf(bytes, start - 1);
  }
  const end = LINES.endOf(bytes, start);
  if (bytes[end - 1] === NEWLINE && !GOES_ON.includes(lastByteBefore(bytes, end))) return undefined;
  const opening = DOCUMENT_START.exec(sampleAt(start));
  return opening ? start + (opening[1]?.length ?? 0) : undefined;
}
