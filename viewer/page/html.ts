import { printable } from '../../lib/support/printable.js';

/** Markup that is safe as it is. Everything else that goes into a template is escaped. */
export class Html {
  constructor(readonly markup: string) {}
}

type Part = Html | string | number | false | readonly Part[];

export function html(strings: TemplateStringsArray, ...parts: Part[]): Html {
  return new Html(strings.map((text, index) => text + markupOf(parts[index] ?? false)).join(''));
}

function markupOf(part: Part): string {
  if (part === false) return '';
  if (part instanceof Html) return part.markup;
  if (typeof part === 'object') return part.map(markupOf).join('');
  return printable(String(part), '\n\t').replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
