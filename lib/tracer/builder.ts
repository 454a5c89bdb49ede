import type { IdGenerator } from '../generators/ids.js';
import type { TraceListener } from '../lifecycle/announcer.js';
import type { TracerConfig } from '../lifecycle/engine.js';
import { type Extension, extensionOf, type TracerPlugin } from '../lifecycle/extension.js';
import { errorSink } from '../support/error-sink.js';
import type { ErrorHandler } from '../support/guard.js';
import { aBoolean, aFunction, check, show } from '../support/options.js';
import { FieldDefinition, type FieldOptions } from '../values/field-definition.js';
import { Schema } from '../values/schema.js';
import { TraceDefinition, type TraceOptions } from '../values/trace-definition.js';
import { checkListener } from './listeners.js';
// biome-ignore lint/suspicious/noImportCycles: a type only. `Tracer.builder()` and `build()` name each other
import type { Tracer } from './tracer.js';

/** Collects a tracer's traces `N` and fields `F`; `B` is `'baggage'` once that is read. Get one from `Tracer.builder()`. */
export class TracerBuilder<N extends string = never, F extends string = never, B extends string = never> {
  readonly #create: (config: TracerConfig) => Tracer;
  readonly #traces: [string, TraceOptions][] = [];
  readonly #fields: [string, FieldOptions][] = [];
  readonly #listeners = new Set<TraceListener>();
  #passesBaggage = false;
  #stacked = false;
  #onError: ErrorHandler | undefined;
  #extension: Extension | undefined;

  constructor(create: (config: TracerConfig) => Tracer) {
    this.#create = create;
  }

  /** Adds a trace. Its name is also its HTTP header. */
  trace<Name extends string>(name: Name, options: IdGenerator | TraceOptions = {}): TracerBuilder<N | Name, F, B> {
    this.#traces.push([name, typeof options === 'function' ? { generator: options } : options]);
    return this as TracerBuilder<N | Name, F, B>;
  }

  /** Adds a field: a value that is there only if the caller sent it or `tracer.set` gave it. */
  field<Name extends string>(name: Name, options: FieldOptions = {}): TracerBuilder<N, F | Name, 'baggage'> {
    this.#fields.push([name, options]);
    return this as TracerBuilder<N, F | Name, 'baggage'>;
  }

  /** Passes the caller's W3C `baggage` on, also without a baggage field. */
  baggage(): TracerBuilder<N, F, 'baggage'> {
    this.#passesBaggage = true;
    return this as TracerBuilder<N, F, 'baggage'>;
  }

  listener(listener: TraceListener<N, F | B>): this {
    checkListener(listener);
    this.#listeners.add(listener);
    return this;
  }

  /** Lets `start` begin a lifecycle inside another, which `stop` then uncovers. */
  stacked(stacked = true): this {
    check('stacked', stacked, aBoolean);
    this.#stacked = stacked;
    return this;
  }

  /** Hears what listeners, generators and other callbacks throw. Default: a process warning. */
  onError(onError: ErrorHandler): this {
    check('onError', onError, aFunction);
    this.#onError = onError;
    return this;
  }

  /** Turns spans on: `use(createSpans({ service }))`. */
  use(spans: TracerPlugin): this {
    const extension = extensionOf('The argument of use()', spans);
    if (this.#extension !== undefined && this.#extension !== extension) {
      throw new TypeError('use() was called twice: a tracer takes one createSpans() result.');
    }
    this.#extension = extension;
    return this;
  }

  build(): Tracer<N, F> {
    const traces = this.#traces.map(([name, options]) => new TraceDefinition(name, options));
    const fields = this.#fields.map(([name, options]) => new FieldDefinition(name, options));
    const schema = new Schema(traces, fields, this.#passesBaggage);
    const extension = this.#extension;
    checkBesideSpans(schema, extension);
    const report = errorSink(this.#onError);
    extension?.install(report);
    const listeners = [...this.#listeners];
    return this.#create({ schema, listeners, stacked: this.#stacked, report, extension }) as Tracer<N, F>;
  }
}

function checkBesideSpans({ traces, writtenNames }: Schema, extension: Extension | undefined): void {
  const follower = traces.find(({ followsSpans }) => followsSpans);
  if (follower && extension === undefined) {
    throw new TypeError(`The generator of ${show(follower.name)} is spanTraceId, which needs use(createSpans(…)).`);
  }
  const clash = writtenNames.find((name) => extension?.headerNames.includes(name.toLowerCase()));
  if (clash) throw new TypeError(`The name ${show(clash)} is also a header of a span format: drop one.`);
}
