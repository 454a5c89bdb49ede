import { type Baggage, type BaggageEntry, baggageEntryMetadataFromString, propagation } from '@opentelemetry/api';
import type { Values } from '../../../lifecycle/lifecycle.js';
import type { ErrorHandler } from '../../../support/guard.js';
import { BAGGAGE, OVER_THE_LIMIT, parseBaggage, valueOfMember, withinLimits } from '../../../values/baggage.js';
import { percentDecode } from '../../../values/field-text.js';

/** Baggage that was set or deleted through the API. It lies over that of the lifecycle, and the later change wins. */
export class SetBaggage {
  readonly #baggage: Baggage | undefined;
  /** Tells the lifecycle in which it was set, and its copies, from any other. */
  readonly #owner: Values['values'] | undefined;
  readonly #headerThen: string;

  constructor(baggage: Baggage | undefined, traces: Values | undefined) {
    this.#baggage = baggage;
    this.#owner = traces?.values;
    this.#headerThen = headerOf(traces);
  }

  appliesTo(traces: Values | undefined): boolean {
    return this.#owner === undefined || this.#owner === traces?.values;
  }

  over(traces: Values | undefined): Baggage | undefined {
    if (headerOf(traces) === this.#headerThen) return this.#baggage;
    const [then, now] = [readBaggage(this.#headerThen), baggageOf(traces)];
    let baggage = this.#baggage ?? propagation.createBaggage();
    for (const [key] of then?.getAllEntries() ?? []) {
      if (now?.getEntry(key) === undefined) baggage = baggage.removeEntry(key);
    }
    for (const [key, entry] of now?.getAllEntries() ?? []) {
      if (entry.value !== then?.getEntry(key)?.value) baggage = baggage.setEntry(key, entry);
    }
    return baggage;
  }
}

/** A lifecycle's baggage fields, and the other members that it passes on. */
export function baggageOf(traces: Values | undefined): Baggage | undefined {
  return readBaggage(headerOf(traces));
}

export function readBaggage(header: unknown): Baggage | undefined {
  const entries = withinLimits(parseBaggage(header).members).map((member): [string, BaggageEntry] => {
    const entry: BaggageEntry = { value: valueOfMember(member) };
    const properties = /;(.+)/.exec(member.text)?.[1];
    if (properties !== undefined) entry.metadata = baggageEntryMetadataFromString(properties);
    return [percentDecode(member.key), entry];
  });
  return entries.length === 0 ? undefined : propagation.createBaggage(Object.fromEntries(entries));
}

/** The header, which is empty if there is nothing to send. */
export function writeBaggage(baggage: Baggage | undefined, report: ErrorHandler): string {
  const texts = (baggage?.getAllEntries() ?? []).map(([key, { value, metadata }]) => {
    const properties = metadata === undefined ? '' : `;${String(metadata).replaceAll(',', '%2C')}`;
    return `${encode(key)}=${encode(value)}${properties}`;
  });
  const members = withinLimits(parseBaggage(texts).members);
  const dropped = texts.length - members.length;
  if (dropped > 0) report(new RangeError(`${dropped} baggage member(s) are malformed or ${OVER_THE_LIMIT}.`));
  return members.map(({ text }) => text).join(',');
}

/** Through bytes, because half a character would throw. A key may have no brackets. */
function encode(text: unknown): string {
  return encodeURIComponent(Buffer.from(String(text)).toString())
    .replaceAll('(', '%28')
    .replaceAll(')', '%29');
}

function headerOf(traces: Values | undefined): string {
  let header = '';
  traces?.fields?.forEachHeader((name, value) => {
    if (name === BAGGAGE) header = value;
  });
  return header;
}
