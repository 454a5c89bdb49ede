import { show } from '../support/options.js';

export const HTTP_TOKEN = /^[!#$%&'*+\-.^_`|~0-9A-Za-z]+$/;
/** Writing the first five would break the message; the last cannot be a key of a plain object. */
const UNUSABLE = new Set(['connection', 'content-length', 'host', 'transfer-encoding', 'upgrade', '__proto__']);

export function checkToken(subject: string, name: unknown): asserts name is string {
  if (typeof name === 'string' && HTTP_TOKEN.test(name)) return;
  throw new TypeError(`${subject} ${show(name)} is no HTTP token: use letters, digits and !#$%&'*+-.^_\`|~ only.`);
}

export function checkHeaderName(subject: string, name: unknown): void {
  checkToken(subject, name);
  if (UNUSABLE.has(name.toLowerCase())) throw new TypeError(`${subject} ${show(name)} is reserved: pick another.`);
}

/** The first name that an earlier one equals, but for case. */
export function firstRepeat(names: readonly string[]): string | undefined {
  const lowerCase = names.map((name) => name.toLowerCase());
  return names.find((name, index) => lowerCase.indexOf(name.toLowerCase()) !== index);
}
