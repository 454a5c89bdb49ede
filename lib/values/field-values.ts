import type { ErrorHandler } from '../support/guard.js';
import { BAGGAGE, type Member, memberOf, OVER_THE_LIMIT, withinLimits } from './baggage.js';
import type { FieldDefinition } from './field-definition.js';
import { checkFieldValue, type FieldValue, toHeader } from './field-text.js';
import { Rejection } from './header-value.js';

/** The fields and baggage of one lifecycle. Its lists are replaced and never changed, so a copy can share them. */
export class FieldValues {
  /** Hears of each change to a field that travels. */
  onChange: (() => void) | undefined = undefined;
  #values: readonly (FieldValue | undefined)[];
  /** What goes out as `baggage`: the members of our own fields, then the others. */
  #baggage: readonly Member[];

  constructor(
    readonly definitions: readonly FieldDefinition[],
    values: readonly (FieldValue | undefined)[],
    baggage: readonly Member[],
  ) {
    this.#values = values;
    this.#baggage = baggage;
  }

  /** In the order of `definitions`. After a change it is another list. */
  get values(): readonly (FieldValue | undefined)[] {
    return this.#values;
  }

  copy(): FieldValues {
    return new FieldValues(this.definitions, this.#values, this.#baggage);
  }

  /** Returns false, and tells `report` why, if the value is refused. */
  set(index: number, given: unknown, report: ErrorHandler): boolean {
    const field = this.definitions[index] as FieldDefinition;
    const value = given === undefined ? undefined : checkFieldValue(given);
    if (value instanceof Rejection) {
      report(new TypeError(`The field ${field.name} was not set: its value ${value.reason}.`));
      return false;
    }
    this.#values = this.#values.with(index, value);
    if (field.inBaggage) this.#setMember(field.name, value, report);
    if (!field.isLocal) this.onChange?.();
    return true;
  }

  /** Adds the fields that have a value, under their names. */
  addTo(record: Record<string, unknown>): void {
    for (const [index, { name }] of this.definitions.entries()) {
      const value = this.#values[index];
      if (value !== undefined) record[name] = value;
    }
  }

  forEachHeader(visit: (name: string, value: string) => void): void {
    for (const [index, { header }] of this.definitions.entries()) {
      const value = this.#values[index];
      if (header !== undefined && value !== undefined) visit(header, toHeader(value));
    }
    if (this.#baggage.length > 0) visit(BAGGAGE, this.#baggage.map(({ text }) => text).join(','));
  }

  #setMember(key: string, value: FieldValue | undefined, report: ErrorHandler): void {
    const others = this.#baggage.filter((member) => member.key !== key);
    const wanted = value === undefined ? others : [memberOf(key, value), ...others];
    this.#baggage = withinLimits(wanted);
    const dropped = wanted.length - this.#baggage.length;
    if (dropped > 0) report(new RangeError(`After setting ${key}, ${dropped} baggage member(s) ${OVER_THE_LIMIT}.`));
  }
}
