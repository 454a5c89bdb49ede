import { isObject, type Json, parseExactly } from '../../json.js';
import { canBeInParts, clean, type Line, Unwrapper } from '../../unwrap/containers.js';
import { piecesOf } from '../cut/batch.js';
import { DocumentCutter } from '../cut/document.js';
import type { Search } from '../entry.js';
import { type Message, messageOf } from './message.js';
import { MAY_HAVE_PAYLOAD, messageKeyOf, payloadOf } from './payloads.js';
import { prefixOf } from './prefixes.js';
import { type Content, recordsIn } from './records.js';

const MAX_ENVELOPES = 8;
const STARTS_AS_JSON = /^(?:\{\s*"|\[\s*[[{"])/;
/** A list of objects or of lists, two objects that `cat` has joined, or an item of a list. */
const MAY_HAVE_RECORDS = /^\[|\[\s*[[{]|\}\ufeff?\{|[,\]]$/;
const BETWEEN_DOCUMENTS = /^[\s,\]\ufeff]+/;
/** Lambda turns the newlines of a message into carriage returns. */
const LINE_END = /\r\n?|\n/;

/** Takes the envelopes off lines and records, one after the other, down to what a program wrote. */
export class Opener {
  readonly #unwrapper = new Unwrapper();
  readonly #search: Search;
  readonly #problem: (message: string) => void;

  constructor(search: Search, problem: (message: string) => void) {
    this.#search = search;
    this.#problem = problem;
  }

  /** A line that a container runtime has cut up is waiting for its last part. */
  get isJoining(): boolean {
    return this.#unwrapper.isJoining;
  }

  open(contents: readonly Content[]): Message[] {
    return contents.flatMap(({ value, envelopes }) =>
      typeof value === 'string' ? this.#openText(clean(value), envelopes, 0) : this.#openRecord(value, envelopes),
    );
  }

  unfinished(): Message[] {
    return this.#unwrapper.unfinished().flatMap((line) => this.#openPayload(line.text, [envelopeOf(line)], 0));
  }

  #openText(text: string, envelopes: readonly Json[], margin: number): Message[] {
    if (envelopes.length >= MAX_ENVELOPES) return [messageOf([text], envelopes)];
    const prefixed = text.startsWith('{') ? undefined : prefixOf(text);
    if (prefixed)
      return this.#openText(clean(prefixed.text), [prefixed.envelope, ...envelopes], margin + prefixed.width);
    // Inside another envelope, a bar or a time at the start is the program's own.
    if (envelopes.length > 0 && !canBeInParts(text)) return this.#openPayload(text, envelopes, margin);
    const line = this.#unwrapper.unwrap(text);
    if (line === undefined) return [];
    // `ticket-12 | GET /` looks like Compose's prefix.
    const isId = line.container !== undefined && Boolean(this.#search.in?.(line.container).length);
    if (line.text === text || isId) return this.#openPayload(text, envelopes, margin);
    return this.#openText(line.text, [envelopeOf(line), ...envelopes], 0);
  }

  #openPayload(text: string, envelopes: readonly Json[], margin: number): Message[] {
    const opened = STARTS_AS_JSON.test(text) ? this.#openJson(text, envelopes) : undefined;
    return opened ?? [messageOf(text.split(LINE_END), envelopes, undefined, margin)];
  }

  /** `undefined` for a program's own JSON, which stays the text that it is. */
  #openJson(json: string, envelopes: readonly Json[]): Message[] | undefined {
    const mayHaveRecords = MAY_HAVE_RECORDS.test(json);
    if (!mayHaveRecords && !MAY_HAVE_PAYLOAD.test(json)) return undefined;
    const value = parseExactly(json);
    if (mayHaveRecords) {
      const records = value === undefined ? this.#salvage(json) : recordsIn(value);
      if (records) return this.open(records.map((one) => ({ ...one, envelopes: [...one.envelopes, ...envelopes] })));
    }
    const opened = isObject(value) ? payloadOf(value, false) : undefined;
    return opened && this.open([{ value: opened.payload, envelopes: [opened.envelope, ...envelopes] }]);
  }

  #openRecord(record: Json, envelopes: readonly Json[]): Message[] {
    const opened = envelopes.length < MAX_ENVELOPES ? payloadOf(record, true) : undefined;
    if (opened) return this.open([{ value: opened.payload, envelopes: [opened.envelope, ...envelopes] }]);
    const key = messageKeyOf(record);
    if (key === undefined) return [messageOf([''], envelopes, record)];
    const lines = clean(record[key] as string).split(LINE_END);
    return [messageOf(lines, envelopes, { ...record, [key]: lines[0] })];
  }

  /** What is complete of a line that has several documents, or one that is cut off. */
  #salvage(json: string): Content[] | undefined {
    const contents: Content[] = [];
    let rest = json;
    while (STARTS_AS_JSON.test(rest)) {
      const cutter = new DocumentCutter({
        batch(batch) {
          for (const piece of piecesOf(batch)) for (const content of batch.read(piece)) contents.push(content);
        },
        tooLarge() {},
        problem: this.#problem,
      });
      rest = String(cutter.push(Buffer.from(rest), true)).replace(BETWEEN_DOCUMENTS, '');
      if (!cutter.hasRead) break;
    }
    // Balanced brackets around what is no JSON, or JSON with words after it, are one line of text.
    if (contents.length === 0 || contents[0]?.value === json || (rest !== '' && !STARTS_AS_JSON.test(rest)))
      return undefined;
    return rest === '' ? contents : [...contents, { value: rest, envelopes: [] }];
  }
}

function envelopeOf({ container, time, origin }: Line): Json {
  return Object.fromEntries(Object.entries({ container, time, origin }).filter(([, value]) => value !== undefined));
}
