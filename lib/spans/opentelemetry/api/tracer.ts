import {
  type Context,
  context as contextApi,
  INVALID_SPAN_CONTEXT,
  type Span,
  type SpanOptions,
  type Tracer,
  type TracerOptions,
  type TracerProvider,
  trace,
} from '@opentelemetry/api';
import { runIn } from '../../../lifecycle/context.js';
import { SPAN_KINDS } from '../../model/parts.js';
import type { Recorder } from '../../model/recorder.js';
import type { Instrumentation } from '../../model/types.js';
import { ApiContext } from './context.js';
import { SPAN_KEY } from './keys.js';
import { isLayerWithoutParent, LEFT_OUT } from './layers.js';
import { ApiSpan } from './span.js';
import { epochTime } from './time.js';

type SpanTask = (span: Span) => unknown;

export class ApiTracerProvider implements TracerProvider {
  /** `recorder` is taken away by the undo. */
  constructor(public recorder: Recorder | undefined) {}

  getTracer(name: string, version?: string, options?: TracerOptions): Tracer {
    const instrumentation: Instrumentation = {
      name: String(name ?? ''),
      ...(version && { version: String(version) }),
      ...(options?.schemaUrl && { schemaUrl: String(options.schemaUrl) }),
    };
    return new ApiTracer(this, instrumentation);
  }
}

class ApiTracer implements Tracer {
  readonly #provider: ApiTracerProvider;
  readonly #instrumentation: Instrumentation;

  constructor(provider: ApiTracerProvider, instrumentation: Instrumentation) {
    this.#provider = provider;
    this.#instrumentation = instrumentation;
  }

  startSpan(name: string, options?: SpanOptions, context?: Context): Span {
    const { recorder } = this.#provider;
    if (recorder === undefined) return this.#successor().startSpan(name, options, context);
    return this.#start(recorder, name, options, contextOf(context, recorder));
  }

  startActiveSpan(name: string, second: unknown, third?: unknown, fourth?: unknown): unknown {
    const task = (fourth ?? third ?? second) as SpanTask;
    if (typeof task !== 'function') return undefined;
    const options = second === task ? undefined : (second as SpanOptions | undefined);
    const given = fourth === task ? (third as Context | undefined) : undefined;
    const { recorder } = this.#provider;
    if (recorder === undefined) {
      return this.#successor().startActiveSpan(name, options ?? {}, given ?? contextApi.active(), task);
    }
    const context = contextOf(given, recorder);
    const span = this.#start(recorder, name, options, context);
    return runIn(context.setValue(SPAN_KEY, span).toAsyncContext(), () => task(span));
  }

  #start(recorder: Recorder, givenName: string, options: SpanOptions | undefined, context: ApiContext): Span {
    if (context.isSuppressed) return trace.wrapSpanContext(INVALID_SPAN_CONTEXT);
    const { scope } = options?.root ? context.deleteValue(SPAN_KEY) : context;
    if (isLayerWithoutParent(this.#instrumentation.name, scope)) return LEFT_OUT;
    const name = recorder.limiter.text(givenName);
    const live = recorder.create(name, SPAN_KINDS[options?.kind ?? 0] ?? 'internal', scope.span, scope);
    const span = ApiSpan.of(live, recorder);
    const { record } = live;
    if (record !== undefined) {
      record.instrumentation = this.#instrumentation;
      record.startTime = epochTime(options?.startTime, live.epochOffset) ?? record.startTime;
      span.setAttributes(options?.attributes).addLinks(options?.links);
    }
    recorder.admit(live, [name]);
    return span;
  }

  /** Libraries keep their tracer for good, so after the undo it passes its calls to whatever is registered then. */
  #successor(): Tracer {
    const { name, version, schemaUrl } = this.#instrumentation;
    return trace.getTracerProvider().getTracer(name, version, { schemaUrl });
  }
}

function contextOf(given: Context | undefined, recorder: Recorder): ApiContext {
  return given ? ApiContext.from(given, recorder) : ApiContext.active(recorder);
}
