import { printable } from '../../../lib/support/printable.js';
import type { LogFields } from './log-fields.js';

const NEEDS_NO_QUOTES = /^[\w.:/@+|-]+$/;

/** The values for a line of text, such as `[X-Trace-ID=abc userId=u7] `. Empty if there are none. */
export function prefixOf(fields: LogFields): string {
  const pairs = Object.entries(fields).map(([key, value]) => `${key}=${asText(value)}`);
  return pairs.length === 0 ? '' : `[${printable(pairs.join(' '))}] `;
}

function asText(value: LogFields[string]): string {
  return typeof value === 'string' && NEEDS_NO_QUOTES.test(value) ? value : JSON.stringify(value);
}
