import { cleanValue, MAX_LENGTH, Rejection, textOfBytes } from './header-value.js';

export type FieldValue = string | number | boolean;

const LONE_SURROGATE = /[\ud800-\udbff](?![\udc00-\udfff])|(?<![\ud800-\udbff])[\udc00-\udfff]/;
const UNSAFE = /[\p{Cc}\u2028\u2029"\\<>]/u;
/** RFC 8187's way to put any text into a header. */
const EXTENDED = /^UTF-8''([!#$%&+\-.^_`|~0-9a-z]*)$/i;

/** What any field may hold. */
export function checkFieldValue(value: unknown): FieldValue | Rejection {
  if (typeof value === 'boolean' || Number.isFinite(value)) return value as FieldValue;
  if (typeof value !== 'string') return new Rejection('is no string, finite number or boolean');
  if (value.length > MAX_LENGTH) return new Rejection(`is longer than ${MAX_LENGTH} characters`);
  return LONE_SURROGATE.test(value) ? new Rejection('has half of a Unicode character') : value;
}

/** What a header field may take from outside. */
export function checkHeaderField(given: unknown): FieldValue | Rejection {
  const value = checkFieldValue(given);
  if (typeof value !== 'string' || !UNSAFE.test(value)) return value;
  return new Rejection('has a control character, double quote, backslash or angle bracket');
}

/** The text itself, if the receiver would read that back unchanged. */
export function toHeader(value: FieldValue): string {
  const text = String(value);
  if (cleanValue(text) === text && !EXTENDED.test(text)) return text;
  return `UTF-8''${encodeURIComponent(text).replace(/['()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16)}`)}`;
}

export function fromHeader(raw: unknown): FieldValue | Rejection | undefined {
  const text = raw instanceof Uint8Array ? textOfBytes(raw) : raw;
  const encoded = typeof text === 'string' ? EXTENDED.exec(text)?.[1] : undefined;
  return encoded === undefined ? cleanValue(raw) : checkHeaderField(percentDecode(encoded));
}

/** Unlike `decodeURIComponent` it never throws: bytes that are not UTF-8 become U+FFFD, as W3C Baggage asks. */
export function percentDecode(text: string): string {
  return text.replace(/(?:%[0-9a-f]{2})+/gi, (run) => Buffer.from(run.replaceAll('%', ''), 'hex').toString());
}
