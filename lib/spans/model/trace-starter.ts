import { type IdGenerator, makesRandomTraceIds, random128 } from '../../generators/ids.js';
import { ask, type ErrorHandler } from '../../support/guard.js';
import { show } from '../../support/options.js';
import { isTraceId, type PartialContext } from '../formats/context.js';
import type { Sampler } from './sampling.js';

/** Supplies what an inbound context lacks: a trace ID and a sampling decision. */
export class TraceStarter {
  readonly #generator: IdGenerator;
  readonly #isBuiltIn: boolean;
  readonly #sampler: Sampler | undefined;
  readonly #report: ErrorHandler;

  constructor(generator: IdGenerator, sampler: Sampler | undefined, report: ErrorHandler) {
    this.#generator = generator;
    this.#isBuiltIn = makesRandomTraceIds(generator);
    this.#sampler = sampler;
    this.#report = report;
  }

  complete(remote: PartialContext | undefined, name: string): PartialContext {
    const traceId = remote?.traceId ?? this.#newTraceId();
    const sampler = this.#sampler;
    return {
      traceId,
      sampled:
        remote?.debug === true ||
        (remote?.sampled ?? (sampler === undefined || ask(this.#report, 'sampler', () => sampler(traceId, name)))),
      debug: remote?.debug,
      random: remote?.traceId === undefined ? this.#isBuiltIn : remote.random,
      traceState: remote?.traceState,
      xrayFields: remote?.xrayFields,
    };
  }

  /** A trace ID ahead of its first span, which is when the sampler is asked. */
  withTraceId(remote: PartialContext | undefined, suggested: string | undefined): PartialContext & { traceId: string } {
    if (remote?.traceId !== undefined) return { ...remote, traceId: remote.traceId };
    if (isTraceId(suggested)) return { ...remote, traceId: suggested };
    return { ...remote, traceId: this.#newTraceId(), random: this.#isBuiltIn };
  }

  #newTraceId(): string {
    if (this.#isBuiltIn) return this.#generator();
    try {
      const traceId: unknown = this.#generator();
      if (isTraceId(traceId)) return traceId;
      if (traceId instanceof Promise) traceId.catch(this.#report);
      throw new TypeError(
        `traceId must return 16 or 32 lower-case hex digits, not all zero, but gave ${show(traceId)}.`,
      );
    } catch (error) {
      this.#report(error);
      return random128();
    }
  }
}
