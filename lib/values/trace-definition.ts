import { type IdGenerator, uuid } from '../generators/ids.js';
import type { ErrorHandler } from '../support/guard.js';
import { aFunction, aListOf, aName, checkOptions, show } from '../support/options.js';
import { ownSymbol } from '../support/symbol.js';
import { take } from './accept.js';
import { cleanValue, type Refusal } from './header-value.js';
import { checkHeaderName } from './names.js';
import type { LowerCaseHeaders } from './seed.js';

export interface TraceOptions {
  /** Default: `uuid`. */
  generator?: IdGenerator | undefined;
  /** Other names to read the value from, in order. It is always written under the trace's own name. */
  aliases?: readonly string[] | undefined;
  /** Narrows which outside values are taken. It sees only values that passed the built-in checks. */
  accept?: ((value: string) => boolean) | undefined;
}

/** Describes the symbol that marks the generator whose value spans supply. Each copy of the package has its own. */
export const FOLLOWS_SPANS = 'throughline.followsSpans';

/** One configured trace: how its value is read from outside, and how one is made. */
export class TraceDefinition {
  /** The name, then the aliases. */
  readonly sources: readonly string[];
  readonly followsSpans: boolean;
  readonly #keys: readonly string[];
  readonly #generator: IdGenerator;
  readonly accept: TraceOptions['accept'];

  constructor(
    readonly name: string,
    options: TraceOptions,
  ) {
    const rules = { generator: aFunction, aliases: aListOf(aName), accept: aFunction };
    checkOptions(`Trace ${show(name)}`, options, rules);
    this.sources = [name, ...(options.aliases ?? [])];
    for (const source of this.sources) checkHeaderName('The trace name', source);
    this.#keys = this.sources.map((source) => source.toLowerCase());
    this.#generator = options.generator ?? uuid;
    this.followsSpans = ownSymbol(this.#generator, FOLLOWS_SPANS) !== undefined;
    this.accept = options.accept;
  }

  /** The first acceptable value under the name or an alias. Each one turned down is added to `refusals`. */
  read(headers: LowerCaseHeaders, refusals: Refusal[], report: ErrorHandler): string | undefined {
    for (const key of this.#keys) {
      const value = take(this, key, cleanValue(headers[key]), refusals, report);
      if (value !== undefined) return value;
    }
    return undefined;
  }

  generate(report: ErrorHandler): string {
    const generator = this.#generator;
    try {
      const value: unknown = generator();
      // Anything else would fail in setHeader, or reach the next service as a different ID.
      if (typeof value === 'string' && cleanValue(value) === value) return value;
      if (value instanceof Promise) value.catch(report);
      throw new TypeError(
        `The generator of ${this.name} must return 1 to 256 printable ASCII characters without " \\ < > or a comma, ` +
          `but returned ${show(value)}. A UUID was used instead.`,
      );
    } catch (error) {
      report(error);
      return uuid();
    }
  }
}
