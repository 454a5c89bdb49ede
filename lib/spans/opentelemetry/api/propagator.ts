import {
  type Context,
  propagation as propagationApi,
  type TextMapGetter,
  type TextMapPropagator,
  type TextMapSetter,
  trace,
} from '@opentelemetry/api';
import { BAGGAGE } from '../../../values/baggage.js';
import { readSeed } from '../../../values/seed.js';
import type { Propagation } from '../../formats/propagation.js';
import type { Recorder } from '../../model/recorder.js';
import { readBaggage, writeBaggage } from './baggage.js';
import { ApiContext } from './context.js';
import { ApiSpanContext } from './span-context.js';

/** Reads and writes the formats of the spans, and W3C baggage. */
export class ApiPropagator implements TextMapPropagator {
  readonly #recorder: Recorder;
  readonly #propagation: Propagation;

  constructor(recorder: Recorder, propagation: Propagation) {
    this.#recorder = recorder;
    this.#propagation = propagation;
  }

  fields(): string[] {
    return [...this.#propagation.headerNames, BAGGAGE];
  }

  inject(context: Context, carrier: unknown, setter: TextMapSetter): void {
    const { isSuppressed, scope } = ApiContext.from(context, this.#recorder);
    if (isSuppressed) return;
    scope.span?.place.decide();
    const current = scope.span?.context ?? scope.remote;
    const headers = current === undefined ? {} : this.#propagation.write(current);
    const baggage = writeBaggage(propagationApi.getBaggage(context), this.#recorder.report);
    if (baggage !== '') headers[BAGGAGE] = baggage;
    for (const [name, value] of Object.entries(headers)) setter.set(carrier, name, value);
  }

  extract(context: Context, carrier: unknown, getter: TextMapGetter): Context {
    const { report, limiter } = this.#recorder;
    const headers = readSeed((name: string) => getter.get(carrier, name), this.fields(), report) ?? {};
    const remote = this.#propagation.read(headers);
    if (remote === undefined && this.#propagation.isAnyPresent(headers)) limiter.drops.contexts++;
    const baggage = readBaggage(headers[BAGGAGE]);
    const withParent = remote === undefined ? context : trace.setSpanContext(context, new ApiSpanContext(remote));
    return baggage === undefined ? withParent : propagationApi.setBaggage(withParent, baggage);
  }
}
