import { walk } from '../../lib/spans/model/span-data.js';
import { levelNamed } from '../input/labels/levels.js';
import { isIdKey } from './id-keys.js';
import type { LogLine, Trace } from './trace.js';

const PROCESS_KEY = /^(?:_|process\.|host\.)?(?:pid|hostname)$/i;
/** What a backend or a database says of its own handling of a record. */
const BOOKKEEPING_KEY =
  /^(?:insertId|receive(?:Timestamp|Location)|logName|resource\.(?:type|labels\..+)|@version|level_value|session_(?:line_num|start_time)|virtual_transaction_id|backend_type)$/;
/** A line of pino-pretty's. */
const FIELD_BENEATH = /^ {4}([\w.@-]+): "([^"]*)"$/;
/** `trace_id`, `spanId`, `dd.trace_id`, `traceparent`, `trace_flags`, Serilog's and Google's. */
const CONTEXT_KEY =
  /^(?:(?:dd\.|otel)?(?:trace|span|parent[-_.]?span)[-_.]?id|traceparent|trace_?flags|@tr|@sp|logging\.googleapis\.com\/(?:trace|spanId))$/i;
const CONTEXT_VALUE = /[0-9a-f]{16}|^0?[0-3]$/i;
/** ECS nests a value, as in `trace={"id":"t1"}`. */
const NESTED = /^\{"([\w-]+)": ?"?([^",]*)"?\}$/;
/** Brackets that stand by themselves before more text, as in `Orders [X-Trace-ID=t1 userId=u7] loaded`. */
const TAG = /(?<![^\s\]])\[([^[\]]{1,2000})\](:?\s+(?=\S)|(?=\[))/g;
/** How far into a message a logger's prefix may begin. */
const MAX_PREFIX = 200;
const WORD = /(?:"(?:[^"\\]|\\.)*"|\S)+/g;
const PAIR = /^([^=]+)="?(.*?)"?,?$/;
const LINE_BREAK = /\r?\n/;
/** A shorter value, such as `1`, would be met by chance in other fields. */
const MIN_ID_LENGTH = 8;

type Field = readonly [key: string, value: string];

/** What the row of an entry shows, in the terminal and in the page. */
export interface Brief {
  /** The message's first line. */
  readonly message: string;
  readonly fields: readonly Field[];
  /** The fields that neither the row nor the lines beneath it have. */
  readonly hidden: readonly Field[];
  /** The rest of the message, and the entry's further lines. */
  readonly beneath: readonly string[];
}

/** The IDs of the request that is shown. The heading names it, so that no row has to. */
export class OwnIds {
  readonly #ids: ReadonlySet<string>;

  constructor(ids: readonly string[]) {
    this.#ids = new Set(ids.map((id) => id.toLowerCase()));
  }

  /** The trace's ID, the value that was asked for, and the values of its named traces. */
  static of({ traceId, roots }: Trace, wanted: string | undefined): OwnIds {
    const ids = [traceId, wanted ?? traceId];
    for (const [{ attributes, service, parent }] of walk(roots)) {
      if (service === parent?.service) continue;
      for (const [key, value] of Object.entries(attributes)) {
        if (isIdKey(key) && typeof value === 'string' && value.length >= MIN_ID_LENGTH) ids.push(value);
      }
    }
    return new OwnIds(ids);
  }

  has(value: string): boolean {
    return this.#ids.has(value.toLowerCase());
  }
}

/** An entry without what every row would repeat: the process, the request's IDs, and those of trace and span. */
export function briefOf({ level, message, fields, more, spelledOut }: LogLine, own: OwnIds): Brief {
  const [first = '', ...rest] = message.trimEnd().split(LINE_BREAK);
  const others = Object.entries(fields).filter(([key]) => !spelledOut.includes(key));
  const isId = idTestAmong(others.map(unnested), own);
  const isNoNews = ([key, value]: Field): boolean =>
    PROCESS_KEY.test(key) ||
    BOOKKEEPING_KEY.test(key) ||
    (key === 'status' && level !== undefined && levelNamed(value) === level);
  const isHidden = (field: Field): boolean => isNoNews(unnested(field)) || isId(unnested(field));
  const lines = more.flatMap((line) => line.split(LINE_BREAK)).map((text) => ({ text, id: idBeneath(text, own) }));
  return {
    message: withoutIdTags(first, own),
    fields: others.filter((field) => !isHidden(field)),
    hidden: [...others.filter(isHidden), ...lines.flatMap(({ id }) => (id ? [id] : []))],
    beneath: [...rest, ...lines.filter(({ id }) => id === undefined).map(({ text }) => text)],
  };
}

function idBeneath(line: string, own: OwnIds): Field | undefined {
  const [, key = '', value = ''] = FIELD_BENEATH.exec(line) ?? [];
  return isContext([key, value]) || (isIdKey(key) && own.has(value)) ? [key, value] : undefined;
}

function unnested([key, value]: Field): Field {
  const [, innerKey, innerValue = ''] = NESTED.exec(value) ?? [];
  return innerKey === undefined ? [key, value] : [`${key}.${innerKey}`, innerValue];
}

/** A logger may give the ID any key. But beside a key that is made for it, `retryOf=ID` says something else. */
function idTestAmong(fields: readonly Field[], own: OwnIds): (field: Field) => boolean {
  const hasIdKey = fields.some((field) => isIdKey(field[0]) && !isContext(field));
  return (field) => isContext(field) || (own.has(field[1]) && (isIdKey(field[0]) || !hasIdKey));
}

function isContext([key, value]: Field): boolean {
  return CONTEXT_KEY.test(key) && CONTEXT_VALUE.test(value);
}

function withoutIdTags(message: string, own: OwnIds): string {
  const shorten = (tag: string, content: string, gap: string, index: number): string => {
    if (index > MAX_PREFIX) return tag;
    if (own.has(content)) return '';
    const words = content.match(WORD) ?? [];
    const pairs = words.map((word): Field => {
      const [, key = '', value = ''] = PAIR.exec(word) ?? [];
      return [key, value];
    });
    const isId = idTestAmong(pairs, own);
    const kept = words.filter((_, at) => !isId(pairs[at] as Field));
    if (kept.length === words.length) return tag;
    return kept.length === 0 ? '' : `[${kept.join(' ')}]${gap}`;
  };
  return message.replace(TAG, shorten);
}
