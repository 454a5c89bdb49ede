import { isObject, type Json, objectOf, parseExactly } from '../../json.js';
import { labelOfKey } from '../../labels/keys.js';
import { canBeInParts, clean, type Line, Unwrapper } from '../../unwrap/containers.js';
import { STARTS_AS_JSON, salvage } from '../cut/salvage.js';
import type { Search } from '../entry.js';
import { type Message, messageOf } from './message.js';
import { MAY_HAVE_PAYLOAD, messageKeyOf, payloadOf } from './payloads.js';
import { prefixOf } from './prefixes.js';
import { type Content, recordsIn } from './records.js';

const MAX_ENVELOPES = 8;
/** A list of objects, lists or timed lines, a map of objects, two objects that `cat` has joined, or an item of a list. */
const MAY_HAVE_RECORDS = /^\[|\[\s*(?:[[{]|"\[?\d+[-/:]\d)|\}, ?"[^"]*": ?\{|\}\ufeff?\{|[,\]]$/;
/** Where the answer of a backend repeats what it was asked. */
const ECHOES_QUERY = /quer|filter|search|term|pattern|^q$/i;
const MAX_OWN_DEPTH = 3;
const AWS_TEXT = /^(?:EVENTS\t\d+\t|RESULTS\t@\w+\t)/;
const NOT_AWS_TEXT = "the times, levels and further lines in aws's --output text are not read. Use --output json";
/** Lambda turns the newlines of a message into carriage returns. */
const LINE_END = /\r\n?|\n/;

/** Takes the envelopes off lines and records, one after the other, down to what a program wrote. */
export class Opener {
  readonly #unwrapper = new Unwrapper();
  readonly #search: Search;
  readonly #problem: (message: string) => void;
  #isSalvaging = false;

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
    if (AWS_TEXT.test(text)) this.#problem(NOT_AWS_TEXT);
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
      const messages =
        value === undefined ? this.#salvage(json, envelopes) : this.#openAll(this.#recordsIn(value), envelopes);
      if (messages) return messages;
    }
    const opened = isObject(value) ? payloadOf(value, false) : undefined;
    return opened && this.open([{ value: opened.payload, envelopes: [opened.envelope, ...envelopes] }]);
  }

  /** An object with too few labels to be known for a log record is one if it has the ID, and none of its items has. */
  #recordsIn(value: unknown): Content[] | undefined {
    const records = recordsIn(value);
    const soughtIn = (text: string): readonly string[] => this.#search.in?.(text) ?? [];
    const isOwn = (fields: unknown, depth: number): boolean =>
      Object.entries(objectOf(fields)).some(([key, field]) => {
        if (ECHOES_QUERY.test(key)) return false;
        if (typeof field !== 'string') return depth < MAX_OWN_DEPTH && isOwn(field, depth + 1);
        return soughtIn(field).some((id) => id === field || labelOfKey(key) === 'message');
      });
    const isOneEntry = records !== undefined && isOwn(value, 1) && soughtIn(JSON.stringify(records)).length === 0;
    return isOneEntry ? undefined : records;
  }

  #openAll(records: readonly Content[] | undefined, outer: readonly Json[]): Message[] | undefined {
    return (
      records && this.open(records.map(({ value, envelopes }) => ({ value, envelopes: [...envelopes, ...outer] })))
    );
  }

  #salvage(json: string, envelopes: readonly Json[]): Message[] | undefined {
    // What could not be read the first time would be no better the second.
    if (this.#isSalvaging) return undefined;
    this.#isSalvaging = true;
    const messages = this.#openAll(salvage(json, this.#problem), envelopes);
    this.#isSalvaging = false;
    return messages;
  }

  #openRecord(record: Json, envelopes: readonly Json[]): Message[] {
    const opened = envelopes.length < MAX_ENVELOPES ? payloadOf(record, true) : undefined;
    if (opened) return this.open([{ value: opened.payload, envelopes: [opened.envelope, ...envelopes] }]);
    const key = messageKeyOf(record);
    if (key === undefined) return [messageOf([''], envelopes, record)];
    const lines = clean(record[key] as string).split(LINE_END);
    return [messageOf(lines, envelopes, { ...record, [key]: lines[0] })];
  }
}

function envelopeOf({ container, time, origin }: Line): Json {
  return Object.fromEntries(Object.entries({ container, time, origin }).filter(([, value]) => value !== undefined));
}
