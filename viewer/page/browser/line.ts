import { isSpan, type LogRow, type SpanRow } from '../data.js';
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

function logColumns({ label, level, severity, attributes = [], time }: LogRow, service: Child): HTMLElement[] {
  const fields = attributes.map(([key, value]) => `${textOf(key)}=${textOf(value)}`).join(' ');
  return [
    element('span', 'label log', [
      element('span', `level ${severity ?? ''}`, [level === undefined ? 'log' : textOf(level)]),
      clipped('message', textOf(label)),
      service,
      clipped('fields', fields),
      time !== undefined && element('span', 'offset', [formatOffset(time)]),
    ]),
  ];
}

function clipped(className: string, text: string): HTMLElement {
  const title = text.slice(0, MAX_CHARACTERS).trim();
  return Object.assign(element('span', className, [title]), { title });
}
