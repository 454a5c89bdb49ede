import type { ErrorHandler } from '../support/guard.js';
import { aBoolean, aFunction, aName, check, checkOptions, show } from '../support/options.js';
import { take } from './accept.js';
import { checkFieldValue, checkHeaderField, type FieldValue, fromHeader } from './field-text.js';
import type { Refusal } from './header-value.js';
import { checkHeaderName, checkToken } from './names.js';
import type { LowerCaseHeaders } from './seed.js';

/** With neither `header` nor `baggage`, a field stays in this service and only `set` gives it a value. */
export interface FieldOptions {
  /** The header that it is read from and forwarded in. */
  header?: string | undefined;
  /** Read and forward it as a member of W3C `baggage`, under its name. */
  baggage?: boolean | undefined;
  /** Narrows which outside values are taken. It sees only values that passed the built-in checks. */
  accept?: ((value: string) => boolean) | undefined;
}

/** One configured field: how it travels, and which values it takes from outside. */
export class FieldDefinition {
  readonly header: string | undefined;
  readonly inBaggage: boolean;
  readonly isLocal: boolean;
  readonly #nameKey: string;
  readonly #headerKey: string | undefined;
  readonly accept: FieldOptions['accept'];

  constructor(
    readonly name: string,
    options: FieldOptions,
  ) {
    const subject = `Field ${show(name)}`;
    check('A field name', name, aName);
    if (name === '__proto__') throw new TypeError(`The field name ${show(name)} is reserved: pick another.`);
    checkOptions(subject, options, { header: aName, baggage: aBoolean, accept: aFunction });
    const { header, baggage = false, accept } = options;
    if (header !== undefined && baggage) throw new TypeError(`${subject}: choose either header or baggage.`);
    if (header !== undefined) checkHeaderName(`${subject}: the header`, header);
    if (baggage) checkToken('The baggage field name', name);

    this.header = header;
    this.inBaggage = baggage;
    this.isLocal = header === undefined && !baggage;
    if (this.isLocal && accept) throw new TypeError(`${subject}: accept needs header or baggage to read from.`);
    this.#nameKey = name.toLowerCase();
    this.#headerKey = header?.toLowerCase();
    this.accept = accept;
  }

  /** The value under the field's own name, as a snapshot has it. Only seeds are read this way, never headers. */
  readByName(seeded: LowerCaseHeaders, refusals: Refusal[], report: ErrorHandler): FieldValue | undefined {
    const raw = seeded[this.#nameKey];
    if (this.isLocal || raw === undefined || raw === null || this.#nameKey === this.#headerKey) return undefined;
    return take(this, this.name, this.inBaggage ? checkFieldValue(raw) : checkHeaderField(raw), refusals, report);
  }

  readHeader(headers: LowerCaseHeaders, refusals: Refusal[], report: ErrorHandler): FieldValue | undefined {
    const key = this.#headerKey;
    return key === undefined ? undefined : take(this, key, fromHeader(headers[key]), refusals, report);
  }

  readMember(text: string, refusals: Refusal[], report: ErrorHandler): FieldValue | undefined {
    return take(this, `${this.name} in baggage`, checkFieldValue(text), refusals, report);
  }
}
