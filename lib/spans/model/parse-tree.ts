import { show } from '../../support/options.js';
import { type Attributes, SPAN_KINDS, type SpanEvent, type SpanKind } from './parts.js';
import type { SpanData } from './span-data.js';

export const TREE_VERSION = 1;
const MAX_CHARACTERS = 2 ** 20;
const MAX_DEPTH = 100;

/** Reads what `formatJson` wrote, as text, bytes or a parsed value. Throws an error that says what is wrong. */
export function parseTreeJson(input: unknown): SpanData[] {
  const document = recordOf(JSON.parse(textOf(input)), 'the document');
  if (document.version !== TREE_VERSION) {
    throw new Error(`its version is ${show(document.version)}, and this release reads version ${TREE_VERSION}`);
  }
  return arrayOf(document.spans, 'spans').map((span) => spanOf(span, 1));
}

/** A parsed value goes through text too, which bounds its size and leaves nothing shared with the caller. */
function textOf(input: unknown): string {
  let text: string | undefined;
  if (typeof input === 'string') text = input;
  else if (input instanceof Uint8Array) text = new TextDecoder().decode(input.subarray(0, MAX_CHARACTERS * 4));
  else text = stringify(input);
  if (text === undefined) throw new Error(`it is ${show(input)}`);
  if (text.length > MAX_CHARACTERS) throw new Error(`it is longer than ${MAX_CHARACTERS} characters`);
  return text;
}

function stringify(input: unknown): string | undefined {
  try {
    return JSON.stringify(input);
  } catch {
    throw new Error('it is circular, too deep or not JSON data');
  }
}

function spanOf(value: unknown, depth: number): SpanData {
  if (depth > MAX_DEPTH) throw new Error(`it is deeper than ${MAX_DEPTH} spans`);
  const span = recordOf(value, 'a span');
  return {
    id: stringOf(span.id, 'id'),
    name: stringOf(span.name, 'name'),
    service: stringOf(span.service, 'service'),
    kind: SPAN_KINDS.includes(span.kind as SpanKind) ? (span.kind as SpanKind) : 'internal',
    startTime: timeOf(span.startTime, 'startTime'),
    totalTime: timeOf(span.totalTime, 'totalTime'),
    open: span.open === true,
    slow: span.slow === true,
    error: span.error === undefined ? undefined : stringOf(span.error, 'error'),
    attributes: attributesOf(span.attributes ?? {}),
    events: arrayOf(span.events ?? [], 'events').map(eventOf),
    children: arrayOf(span.children ?? [], 'children').map((child) => spanOf(child, depth + 1)),
  };
}

function eventOf(value: unknown): SpanEvent {
  const { name, time, duration, attributes } = recordOf(value, 'an event');
  return {
    name: stringOf(name, "an event's name"),
    time: timeOf(time, "an event's time"),
    duration: duration === undefined ? undefined : timeOf(duration, "an event's duration"),
    attributes: attributes === undefined ? undefined : attributesOf(attributes),
  };
}

function attributesOf(value: unknown): Attributes {
  const entries = Object.entries(recordOf(value, 'attributes'));
  const isFlat = (item: unknown): boolean => typeof item !== 'object' || item === null;
  for (const [key, item] of entries) expect([item].flat().every(isFlat), `the attribute ${show(key)}`, 'a plain value');
  // JSON has turned NaN and Infinity into null.
  return Object.fromEntries(entries.filter(([, item]) => item !== null)) as Attributes;
}

function recordOf(value: unknown, what: string): Record<string, unknown> {
  expect(typeof value === 'object' && value !== null && !Array.isArray(value), what, 'an object');
  return value as Record<string, unknown>;
}

function arrayOf(value: unknown, what: string): unknown[] {
  expect(Array.isArray(value), what, 'an array');
  return value as unknown[];
}

function stringOf(value: unknown, what: string): string {
  expect(typeof value === 'string', what, 'a string');
  return value as string;
}

function timeOf(value: unknown, what: string): number {
  expect(typeof value === 'number' && value >= 0 && value <= Number.MAX_SAFE_INTEGER, what, 'a time in milliseconds');
  return value as number;
}

function expect(holds: boolean, what: string, expected: string): void {
  if (!holds) throw new Error(`${what} is not ${expected}`);
}
