import type { IdGenerator } from '../generators/ids.js';
import type { TracerConfig } from '../lifecycle/engine.js';
import { EXTENSION, type Extension, type TracerPlugin } from '../lifecycle/extension.js';
import type { TraceListener } from '../lifecycle/listener.js';
import { errorSink } from '../support/error-sink.js';
import type { ErrorHandler } from '../support/guard.js';
import { aBoolean, aFunction, check, rule, show } from '../support/options.js';
import { checkTraces, TraceDefinition, type TraceOptions } from '../values/trace-definition.js';
import { checkListener } from './listeners.js';
import type { Tracer } from './tracer.js';

const aPlugin = rule('the result of createSpans()', (value) => EXTENSION in Object(value));

/** Collects a tracer's configuration. Get one from `Tracer.builder()`. */
export class TracerBuilder<N extends string = never> {
  readonly #create: (config: TracerConfig) => Tracer;
  readonly #traces: [string, TraceOptions][] = [];
  readonly #listeners = new Set<TraceListener>();
  #stacked = false;
  #onError: ErrorHandler | undefined;
  #extension: Extension | undefined;

  constructor(create: (config: TracerConfig) => Tracer) {
    this.#create = create;
  }

  /** Adds a trace. Its name is also its HTTP header. */
  trace<Name extends string>(name: Name, options: IdGenerator | TraceOptions = {}): TracerBuilder<N | Name> {
    this.#traces.push([name, typeof options === 'function' ? { generator: options } : options]);
    return this as TracerBuilder<N | Name>;
  }

  listener(listener: TraceListener<N>): this {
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
    check('The argument of use()', spans, aPlugin);
    if (this.#extension !== undefined && this.#extension !== spans[EXTENSION]) {
      throw new TypeError('use() was called twice: a tracer takes one createSpans() result.');
    }
    this.#extension = spans[EXTENSION];
    return this;
  }

  build(): Tracer<N> {
    const traces = this.#traces.map(([name, options]) => new TraceDefinition(name, options));
    checkTraces(traces);
    const extension = this.#extension;
    const clash = traces.find(({ name }) => extension?.headerNames.includes(name.toLowerCase()));
    if (clash) throw new TypeError(`The trace name ${show(clash.name)} is also a header of a span format: drop one.`);
    const report = errorSink(this.#onError);
    extension?.install(report);
    const listeners = [...this.#listeners];
    return this.#create({ traces, listeners, stacked: this.#stacked, report, extension }) as Tracer<N>;
  }
}
