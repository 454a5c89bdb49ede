import { isSpan, type LogRow, type Row, type SpanRow } from '../data.js';
import { formatDuration, formatOffset } from '../units.js';
import { textOf } from './content.js';
import { type Child, element } from './dom.js';
import type { Item } from './outline.js';

/** More than a line has room for. The details have the whole text. */
const MAX_CHARACTERS = 500;

/** The columns of a row that are left of the timeline. */
export function drawColumns({ row, parent }: Item): HTMLElement[] {
  const service = row.service !== parent?.row.service && clipped('badge service', textOf(row.service));
  return isSpan(row) ? spanColumns(row, service) : logColumns(row, service);
}

function spanColumns({ label, open, slow, error, total, self }: SpanRow, service: Child): HTMLElement[] {
  return [
    element('span', 'label', [
      element('i', 'fold'),
      element('i', 'swatch'),
      clipped('name', textOf(label)),
      service,
      open && clipped('badge', 'still open'),
      slow && clipped('badge slow', 'slow'),
      error !== undefined && clipped('badge error', `error: ${textOf(error)}`),
    ]),
    ...[total, self].map((time) => element('span', 'time', [formatDuration(time)])),
  ];
}

function logColumns(row: LogRow, service: Child): HTMLElement[] {
  return [
    element('span', 'label log', [
      element('i', 'fold'),
      levelOf(row),
      clipped('message', textOf(row.label)),
      service,
      clipped('fields', fieldsOf(row)),
      ...(row.time === undefined ? [] : timesOf(row)),
    ]),
  ];
}

/** The columns on a page of logs alone, where the text wraps. */
export function drawEntry(row: LogRow): HTMLElement[] {
  return [
    element('i', 'fold'),
    ...timesOf(row),
    element('span', 'source', [element('i', 'swatch'), clipped('', textOf(row.service))]),
    levelOf(row),
    element('span', 'body', [wrapped('message', textOf(row.label)), wrapped('fields', fieldsOf(row))]),
  ];
}

/** What stands beneath a row, such as a stack. */
export function drawMore(row: Row): Child {
  return !isSpan(row) && row.more !== undefined && element('pre', 'more', [textOf(row.more)]);
}

function levelOf({ level, severity }: LogRow): HTMLElement {
  return element('span', `level ${severity ?? ''}`, [level === undefined ? 'log' : textOf(level)]);
}

function timesOf({ clock, time }: LogRow): HTMLElement[] {
  return [element('span', 'clock', [clock]), element('span', 'offset', [time !== undefined && formatOffset(time)])];
}

function fieldsOf({ attributes = [], shownFields }: LogRow): string {
  const shown = attributes.slice(0, shownFields);
  return shown.map(([key, value]) => `${textOf(key)}=${textOf(value)}`).join(' ');
}

function clipped(className: string, text: string): HTMLElement {
  const title = text.slice(0, MAX_CHARACTERS).trim();
  return Object.assign(element('span', className, [title]), { title });
}

function wrapped(className: string, text: string): HTMLElement {
  return element('span', className, [text.slice(0, MAX_CHARACTERS), text.length > MAX_CHARACTERS && '…']);
}
