import { type FieldValue, percentDecode } from './field-text.js';
import { textOfBytes } from './header-value.js';
import { HTTP_TOKEN } from './names.js';

export const BAGGAGE = 'baggage';

/** The most that the W3C grammar allows, and the size that every platform must pass on. */
const MAX_MEMBERS = 180;
const MAX_BYTES = 8192;
const SENDABLE = /^[\t -~]*$/;

export const OVER_THE_LIMIT = `did not fit into ${MAX_MEMBERS} members and ${MAX_BYTES} bytes`;

/** One entry of the W3C `baggage` header. `text` is all of it, properties included, as it is sent. */
export interface Member {
  readonly key: string;
  readonly text: string;
}

export function parseBaggage(header: unknown): { members: Member[]; malformed: number } {
  const members: Member[] = [];
  let malformed = 0;
  for (const line of [header ?? []].flat()) {
    const list = line instanceof Uint8Array ? textOfBytes(line) : line;
    if (typeof list !== 'string') malformed++;
    for (const item of typeof list === 'string' ? list.split(',') : []) {
      const text = item.trim();
      const key = text.slice(0, Math.max(0, text.indexOf('='))).trimEnd();
      if (HTTP_TOKEN.test(key) && SENDABLE.test(text)) members.push({ key, text });
      else if (text !== '') malformed++;
    }
  }
  return { members, malformed };
}

export function memberOf(key: string, value: FieldValue): Member {
  return { key, text: `${key}=${encodeURIComponent(value)}` };
}

export function valueOfMember({ text }: Member): string {
  const [value = ''] = text.slice(text.indexOf('=') + 1).split(';', 1);
  return percentDecode(value.trim());
}

/** The members that fit into the limits, earlier ones first. None is ever cut. */
export function withinLimits(members: readonly Member[]): Member[] {
  const kept: Member[] = [];
  let bytes = -1;
  for (const member of members) {
    if (kept.length === MAX_MEMBERS || bytes + 1 + member.text.length > MAX_BYTES) continue;
    bytes += 1 + member.text.length;
    kept.push(member);
  }
  return kept;
}
