export const MAX_LENGTH = 256;
const PRINTABLE_ASCII = /^[ -~]*$/;
const RESERVED = /["\\<>]/;

/** Why a value from outside was turned down. The reason never quotes the value. */
export class Rejection {
  constructor(readonly reason: string) {}
}

/** The name of a trace or field, and why a value offered for it was turned down. */
export type Refusal = readonly [name: string, reason: string];

/** The ID in a header or seed value: `undefined` if there is none, a `Rejection` if it is unsafe. */
export function cleanValue(raw: unknown): string | Rejection | undefined {
  if (typeof raw === 'string') return cleanText(raw);
  if (raw === undefined || raw === null) return undefined;
  if (!Array.isArray(raw)) return cleanNonText(raw);
  for (const item of raw) {
    const value = Array.isArray(item) ? cleanNonText(item) : cleanValue(item);
    if (value !== undefined) return value;
  }
  return undefined;
}

/** Queue clients hand over headers as bytes. They are read as Node reads a header's. */
export function textOfBytes(bytes: Uint8Array): string {
  return Buffer.from(bytes).toString('latin1');
}

/** JSON producers write numbers. */
function cleanNonText(raw: unknown): string | Rejection | undefined {
  if (raw instanceof Uint8Array) return cleanText(textOfBytes(raw));
  if (typeof raw === 'bigint' || Number.isSafeInteger(raw)) return cleanText(String(raw));
  return new Rejection('is not text');
}

function cleanText(text: string): string | Rejection | undefined {
  for (const item of text.split(',')) {
    const value = unquote(item.trim());
    if (meansAbsent(value)) continue;
    if (value.length > MAX_LENGTH) return new Rejection(`is longer than ${MAX_LENGTH} characters`);
    if (!PRINTABLE_ASCII.test(value)) return new Rejection('has a character outside printable ASCII');
    if (RESERVED.test(value)) return new Rejection('has a double quote, backslash or angle bracket');
    return value;
  }
  return undefined;
}

function unquote(value: string): string {
  return value.length > 1 && value.startsWith('"') && value.endsWith('"') ? value.slice(1, -1).trim() : value;
}

function meansAbsent(value: string): boolean {
  return value === '' || value === '-' || value === 'null' || value === 'undefined';
}
