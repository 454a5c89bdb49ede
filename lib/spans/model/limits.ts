import { messageOf } from '../../support/guard.js';
import type { Attributes, AttributeValue } from './parts.js';
import type { Drops } from './types.js';
import { withoutUrlSecrets } from './url-secrets.js';

export interface Limits {
  /** Per span and per event, besides the built-in ones; also items per array value. Default: 128. */
  attributes: number;
  /** Per span. Default: 128. */
  events: number;
  /** Per span. Default: 128. */
  links: number;
  /** Characters per name or value. Default: 4096. */
  valueLength: number;
  /** Open spans that have a key. Default: 10,000. */
  keyedSpans: number;
}

export const DEFAULT_LIMITS: Limits = {
  attributes: 128,
  events: 128,
  links: 128,
  valueLength: 4096,
  keyedSpans: 10_000,
};

/** Fits users' data into the limits, and counts what does not fit. */
export class Limiter {
  readonly drops: Drops = { attributes: 0, events: 0, truncated: 0, keys: 0, contexts: 0 };

  constructor(readonly limits: Limits) {}

  text(value: unknown): string {
    const text = messageOf(value);
    return text.length <= this.limits.valueLength ? text : this.#cut(text);
  }

  #cut(text: string): string {
    this.drops.truncated++;
    // Through bytes, because a slice would keep the whole string alive and could end in half a character.
    return Buffer.from(text.slice(0, this.limits.valueLength)).toString();
  }

  /** Every text of an error comes through here. It is cut last: half a URL would not show where its password is. */
  errorText(value: unknown): string {
    return this.text(withoutUrlSecrets(messageOf(value), this.limits.valueLength));
  }

  /** `undefined` for what is no attribute value. */
  value(value: unknown): AttributeValue | undefined {
    if (typeof value === 'number' || typeof value === 'boolean') return value;
    if (typeof value === 'string') return this.text(value);
    if (typeof value === 'bigint') return this.text(String(value));
    return Array.isArray(value) ? this.#list(value) : undefined;
  }

  #list(value: readonly unknown[]): AttributeValue | undefined {
    const items = value.slice(0, this.limits.attributes);
    const type = typeof items[0];
    if (!items.every((item) => typeof item === type && ['string', 'number', 'boolean'].includes(type)))
      return undefined;
    if (items.length < value.length) this.drops.truncated++;
    return type === 'string' ? items.map((item) => this.text(item)) : (items as AttributeValue);
  }

  isKey(key: unknown): key is string {
    return typeof key === 'string' && key !== '' && key !== '__proto__' && key.length <= this.limits.valueLength;
  }

  eventAttributes(input: Readonly<Record<string, unknown>>): Attributes {
    const attributes: Attributes = {};
    let count = 0;
    for (const [key, given] of Object.entries(input)) {
      if (given === undefined || given === null) continue;
      const isOfError = typeof given === 'string' && key.startsWith('exception.');
      const value = isOfError ? this.errorText(given) : this.value(given);
      if (value !== undefined && this.isKey(key) && count++ < this.limits.attributes) attributes[key] = value;
      else this.drops.attributes++;
    }
    return attributes;
  }
}
