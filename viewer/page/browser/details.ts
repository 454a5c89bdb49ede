import { type EventData, isSpan, type LinkData, type LogRow, type Pairs, type Row, type SpanRow } from '../data.js';
import { formatExact, formatOffset } from '../units.js';
import { PAGE, textOf } from './content.js';
import { button, type Child, element } from './dom.js';
import { addressOf } from './links.js';
import { criticalTimeOf } from './sums.js';
import type { Zoom } from './zoom.js';

/** A term and what describes it. One with nothing to describe it is left out. */
type Entry = readonly [term: string, ...description: Child[]];

export function drawDetails(row: Row, zoom: Zoom): HTMLElement {
  if (!isSpan(row)) {
    return element('div', 'details', [list('Log line', logFacts(row)), list('Fields', entriesOf(row.attributes))]);
  }
  return element('div', 'details', [
    element('div', 'actions', [button('Zoom to span', () => zoom.frame(row))]),
    list('Span', spanFacts(row)),
    list('Attributes', entriesOf(row.attributes)),
    list('Events', row.events?.map(eventEntry)),
    list('Links', row.links?.map(linkEntry)),
    list('Resource', entriesOf(PAGE.resources[row.resource ?? -1])),
  ]);
}

function spanFacts(span: SpanRow): Entry[] {
  const { name, service, kind, id, start, total, self, critical, error } = span;
  return [
    ['name', textOf(name)],
    ['service', textOf(service)],
    ['kind', textOf(kind)],
    ['span ID', textOf(id)],
    ['start', formatOffset(start)],
    ['total', formatExact(total)],
    ['self', formatExact(self)],
    ['critical', critical !== undefined && formatExact(criticalTimeOf(span))],
    ['error', error !== undefined && element('span', 'error', [textOf(error)])],
  ];
}

function logFacts({ label, message = label, service, level, time, stamp }: LogRow): Entry[] {
  return [
    ['message', textOf(message)],
    ['service', textOf(service)],
    ['level', level !== undefined && textOf(level)],
    ['time', stamp ?? false],
    ['offset', time !== undefined && formatOffset(time)],
  ];
}

function eventEntry({ name, time, duration, attributes }: EventData): Entry {
  const took = duration !== undefined && ` (${formatExact(duration)})`;
  return [formatOffset(time), textOf(name), took, list(null, entriesOf(attributes))];
}

function linkEntry({ traceId, spanId, attributes }: LinkData): Entry {
  const href = addressOf(traceId, spanId);
  const span = href === undefined ? textOf(spanId) : Object.assign(element('a', '', [textOf(spanId)]), { href });
  return ['span', span, list(null, [['trace', textOf(traceId)], ...entriesOf(attributes)])];
}

function entriesOf(pairs: Pairs = []): Entry[] {
  return pairs.map(([key, value]) => [textOf(key), textOf(value)]);
}

function list(ariaLabel: string | null, entries: readonly Entry[] = []): Child {
  const children = entries
    .filter(([, first]) => first !== false)
    .flatMap(([term, ...description]) => [element('dt', '', [term]), element('dd', '', description)]);
  return children.length > 0 && Object.assign(element('dl', '', children), { ariaLabel });
}
