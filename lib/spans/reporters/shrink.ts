import type { FinishedSpan } from '../model/types.js';
import { encodeSpan } from './otlp-json.js';

/** For a name or an error's message, which `limits.valueLength` may have let grow to any size. */
const MAX_TEXT = 16_384;

type Parts = Partial<Pick<FinishedSpan, 'attributes' | 'events' | 'links'>>;

/** Leaves out the largest attributes, events and links until the span's JSON fits, and counts them as dropped. */
export function shrink(span: FinishedSpan, maxBytes: number): FinishedSpan {
  const { error, events, links = [] } = span;
  const attributes = Object.entries(span.attributes);
  const bare: FinishedSpan = {
    ...span,
    name: cut(span.name),
    error: error && { type: cut(error.type), message: cut(error.message) },
    attributes: {},
    events: [],
    links: [],
    droppedAttributes: span.droppedAttributes + attributes.length,
    droppedEvents: span.droppedEvents + events.length,
    droppedLinks: (span.droppedLinks ?? 0) + links.length,
  };
  const bytesWith = (parts: Parts): number => Buffer.byteLength(encodeSpan({ ...bare, ...parts }));
  const bareBytes = bytesWith({});
  const sized = [
    ...attributes.map((part) => ({ part, bytes: bytesWith({ attributes: { [part[0]]: part[1] } }) })),
    ...events.map((part) => ({ part, bytes: bytesWith({ events: [part] }) })),
    ...links.map((part) => ({ part, bytes: bytesWith({ links: [part] }) })),
  ];

  const kept = new Set<object>();
  let total = bareBytes;
  for (const { part, bytes } of sized.sort((a, b) => a.bytes - b.bytes)) {
    total += bytes - bareBytes + ','.length;
    if (total <= maxBytes) kept.add(part);
  }
  const keep = <Part extends object>(parts: readonly Part[]): Part[] => parts.filter((part) => kept.has(part));
  return {
    ...bare,
    attributes: Object.fromEntries(keep(attributes)),
    events: keep(events),
    links: keep(links),
    droppedAttributes: bare.droppedAttributes - keep(attributes).length,
    droppedEvents: bare.droppedEvents - keep(events).length,
    droppedLinks: (bare.droppedLinks ?? 0) - keep(links).length,
  };
}

/** Through bytes, so that it cannot end in half a character. */
function cut(text: string): string {
  return Buffer.from(text.slice(0, MAX_TEXT)).toString();
}
