import type { ErrorHandler } from '../support/guard.js';
import { show } from '../support/options.js';
import {
  BAGGAGE,
  type Member,
  memberOf,
  OVER_THE_LIMIT,
  parseBaggage,
  valueOfMember,
  withinLimits,
} from './baggage.js';
import type { FieldDefinition } from './field-definition.js';
import type { FieldValue } from './field-text.js';
import { FieldValues } from './field-values.js';
import type { Refusal } from './header-value.js';
import { firstRepeat } from './names.js';
import type { LowerCaseHeaders } from './seed.js';
import type { TraceDefinition } from './trace-definition.js';

/** What a new lifecycle is offered. A seed's values win over those of headers. */
export interface Offer {
  readonly seeded: LowerCaseHeaders | undefined;
  readonly headers: LowerCaseHeaders | undefined;
}

/** All the traces and fields of one tracer, and how their values are read from outside. */
export class Schema {
  readonly traceNames: readonly string[];
  readonly fieldNames: readonly string[];
  /** The headers of the traces and of the header fields. Aliases are only ever read. */
  readonly writtenNames: readonly string[];
  /** Every header that is read: names, aliases, the fields' headers and `baggage`. */
  readonly headerNames: readonly string[];
  /** The headers, and the names of the fields that travel. */
  readonly seedNames: readonly string[];
  readonly #hasBaggage: boolean;

  constructor(
    readonly traces: readonly TraceDefinition[],
    readonly fields: readonly FieldDefinition[],
    passesBaggage: boolean,
  ) {
    if (traces.length === 0) throw new TypeError("A tracer needs at least one trace: add one, such as 'X-Trace-ID'.");
    this.traceNames = traces.map(({ name }) => name);
    this.fieldNames = fields.map(({ name }) => name);
    this.#hasBaggage = passesBaggage || fields.some(({ inBaggage }) => inBaggage);

    const sources = traces.flatMap((trace) => trace.sources);
    const repeated = firstRepeat(sources);
    if (repeated !== undefined) {
      throw new TypeError(`Duplicate trace name ${show(repeated)}: names and aliases must differ in more than case.`);
    }
    const fieldHeaders = fields.flatMap(({ header }) => header ?? []);
    this.writtenNames = [...this.traceNames, ...fieldHeaders];
    this.headerNames = [...sources, ...fieldHeaders, ...(this.#hasBaggage ? [BAGGAGE] : [])];
    const named = fields.filter(({ name, header }) => name.toLowerCase() !== header?.toLowerCase());
    const clash = firstRepeat([...this.headerNames, ...named.map(({ name }) => name)]);
    if (clash !== undefined) {
      throw new TypeError(
        `${show(clash)} is used twice: traces, fields and their headers must differ in more than case.`,
      );
    }
    this.seedNames = [...this.headerNames, ...named.filter(({ isLocal }) => !isLocal).map(({ name }) => name)];
  }

  /** `undefined` for a tracer that has neither fields nor baggage, and so pays nothing for them. */
  readFields(offer: Offer, refusals: Refusal[], report: ErrorHandler): FieldValues | undefined {
    if (this.fields.length === 0 && !this.#hasBaggage) return undefined;
    const { seeded, headers } = offer;
    const members = this.#hasBaggage ? readMembers(offer, refusals) : [];
    const own: Member[] = [];

    const read = (field: FieldDefinition): FieldValue | undefined => {
      const named = seeded && field.readByName(seeded, refusals, report);
      if (!field.inBaggage) {
        const sown = named ?? (seeded && field.readHeader(seeded, refusals, report));
        return sown ?? (headers && field.readHeader(headers, refusals, report));
      }
      // The last of a repeated key counts, as it does for OpenTelemetry.
      const member = named === undefined ? members.findLast(({ key }) => key === field.name) : undefined;
      const value = member ? field.readMember(valueOfMember(member), refusals, report) : named;
      if (value !== undefined) own.push(member ?? memberOf(field.name, value));
      return value;
    };
    const values = this.fields.map(read);

    const others = members.filter(({ key }) => !this.fields.some(({ name, inBaggage }) => inBaggage && name === key));
    const baggage = withinLimits([...own, ...others]);
    const dropped = own.length + others.length - baggage.length;
    if (dropped > 0) refusals.push([BAGGAGE, `${dropped} member(s) ${OVER_THE_LIMIT}`]);
    return new FieldValues(this.fields, values, baggage);
  }
}

function readMembers({ seeded, headers }: Offer, refusals: Refusal[]): Member[] {
  const { members, malformed } = parseBaggage(seeded?.[BAGGAGE] ?? headers?.[BAGGAGE]);
  if (malformed > 0) refusals.push([BAGGAGE, `${malformed} member(s) are malformed`]);
  return members;
}
