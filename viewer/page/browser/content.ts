import type { Text } from '../data.js';
import { unpackPage } from '../packing.js';
import { find } from './dom.js';

export const PAGE = unpackPage(JSON.parse(find<HTMLTemplateElement>(document, 'template').content.textContent));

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
