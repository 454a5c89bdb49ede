import type { PageData, Text } from '../data.js';
import { type PackedRow, unpack } from '../packing.js';
import { find } from './dom.js';

export const PAGE = read(find(document, 'template'));

function read({ content }: HTMLTemplateElement): PageData {
  const stored: PageData<PackedRow> = JSON.parse(content.textContent);
  return { ...stored, traces: stored.traces.map(({ length, rows }) => ({ length, rows: rows.map(unpack) })) };
}

export function textOf(text: Text): string {
  return PAGE.texts[text] as string;
}

export function colourOf(service: Text): string {
  return PAGE.colours[service] as string;
}

/** Gives an element, and all within it, the colour of a service. */
export function tint<Target extends HTMLElement>(target: Target, service: Text): Target {
  target.style.setProperty('--colour', colourOf(service));
  return target;
}
