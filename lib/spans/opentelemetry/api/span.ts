import type { Attributes, Exception, Link, Span, SpanContext, SpanStatus, TimeInput } from '@opentelemetry/api';
import { guard } from '../../../support/guard.js';
import { hasIds } from '../../formats/context.js';
import { errorTypeOf } from '../../model/error-type.js';
import type { LiveSpan } from '../../model/live-span.js';
import type { SpanLink } from '../../model/parts.js';
import type { WritingTools } from '../../model/span-writer.js';
import { ApiSpanContext, isLive, type Origin } from './span-context.js';
import { epochTime, isTime } from './time.js';

const OK = 1;
const ERROR = 2;

/** One of our spans behind the API's `Span`. No method throws. */
export class ApiSpan implements Span {
  readonly #span: LiveSpan;
  readonly #tools: WritingTools;
  #context: SpanContext | undefined = undefined;
  #exceptionType: string | undefined = undefined;

  private constructor(span: LiveSpan, tools: WritingTools) {
    this.#span = span;
    this.#tools = tools;
  }

  /** Always the same object for the same span. */
  static of(span: LiveSpan, tools: WritingTools): ApiSpan {
    span.apiSpan ??= new ApiSpan(span, tools);
    return span.apiSpan as ApiSpan;
  }

  /** What any span of the API stands for: one of ours, a span elsewhere, or nothing. */
  static originOf(span: Span | undefined): Origin | undefined {
    return span instanceof ApiSpan ? span.#span : ApiSpanContext.originOf(span?.spanContext?.());
  }

  spanContext(): SpanContext {
    // The caller may send this on, so a verdict that was put off is due.
    this.#span.place.decide();
    this.#context ??= new ApiSpanContext(this.#span);
    return this.#context;
  }

  isRecording(): boolean {
    return this.#span.isRecording;
  }

  updateName(name: string): this {
    this.#span.setName(name);
    return this;
  }

  setAttribute(key: string, value: unknown): this {
    this.#span.setAttribute(key, withoutGaps(value));
    return this;
  }

  setAttributes(attributes: Attributes | undefined): this {
    if (!attributes || !this.isRecording()) return this;
    guard(this.#tools.report, () => {
      for (const key of Object.keys(attributes)) this.setAttribute(key, attributes[key]);
    });
    return this;
  }

  addEvent(name: string, detail?: Attributes | TimeInput, time?: TimeInput): this {
    const span = this.#span;
    if (!span.isRecording) return this;
    span.pushEvent({
      name: this.#tools.limiter.text(name),
      time: epochTime(time ?? detail, span.epochOffset) ?? span.now(),
      attributes: isTime(detail) ? undefined : this.#limited(detail as Attributes | undefined),
    });
    return this;
  }

  addLink(link: Link): this {
    const { record } = this.#span;
    if (record === undefined) return this;
    const origin = ApiSpanContext.originOf(link?.context);
    const context = isLive(origin) ? origin.context : origin;
    if (context !== undefined && hasIds(context) && (record.links?.length ?? 0) < this.#tools.limiter.limits.links) {
      record.links ??= [];
      (record.links as SpanLink[]).push({ context, attributes: this.#limited(link.attributes) });
    } else {
      record.droppedLinks = (record.droppedLinks ?? 0) + 1;
    }
    return this;
  }

  addLinks(links: Link[] | undefined): this {
    if (Array.isArray(links)) for (const link of links) this.addLink(link);
    return this;
  }

  setStatus(status: SpanStatus): this {
    const { record } = this.#span;
    if (record === undefined || record.ok) return this;
    if (status?.code === OK) {
      record.ok = true;
      record.error = undefined;
    } else if (status?.code === ERROR) {
      // Not `markFailed`: the attribute `error.type` is the instrumentation's to set, by its own conventions.
      const { limiter } = this.#tools;
      record.error = {
        type: limiter.errorText(record.attributes['error.type'] ?? this.#exceptionType ?? 'Error'),
        message: typeof status.message === 'string' ? limiter.errorText(status.message) : '',
      };
    }
    return this;
  }

  /** As the API has it, this leaves the status alone. */
  recordException(exception: Exception, time?: TimeInput): void {
    if (!exception || !this.isRecording()) return;
    guard(this.#tools.report, () => {
      const isObject = typeof exception === 'object';
      const { code, name, message, stack } = (isObject ? exception : { message: exception }) as NodeJS.ErrnoException;
      if (!code && !name && !message) return;
      const className = name ? errorTypeOf(exception) : undefined;
      this.#exceptionType = className;
      const attributes = {
        'exception.type': code ? String(code) : className,
        'exception.message': message ? String(message) : undefined,
        'exception.stacktrace': stack ? String(stack) : undefined,
      };
      this.addEvent('exception', attributes, time);
    });
  }

  end(time?: TimeInput): void {
    this.#span.endAt(epochTime(time, this.#span.epochOffset));
  }

  #limited(attributes: Attributes | undefined): SpanLink['attributes'] {
    if (typeof attributes !== 'object' || attributes === null) return undefined;
    const { limiter, report } = this.#tools;
    return guard(report, () =>
      limiter.eventAttributes(
        Object.fromEntries(Object.entries(attributes).map(([key, value]) => [key, withoutGaps(value)])),
      ),
    );
  }
}

/** The API allows `null` and `undefined` in an array, which would cost us the whole attribute. */
function withoutGaps(value: unknown): unknown {
  return Array.isArray(value) ? value.filter((item) => item !== null && item !== undefined) : value;
}
