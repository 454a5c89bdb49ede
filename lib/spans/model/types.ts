/// <reference lib="esnext.disposable" preserve="true" />
import type { ErrorHandler } from '../../support/guard.js';
import type { Lazy, Started } from '../../tracer/wrapper.js';
import type { PartialContext, SpanContext } from '../formats/context.js';
import type { Attributes, AttributeValue, SpanEvent, SpanKind, SpanLink } from './parts.js';
import type { SpanData } from './span-data.js';

/** `undefined` and `null` are left out. */
export type AttributeInput = Readonly<Record<string, AttributeValue | null | undefined>>;

export interface Address {
  readonly address?: string | undefined;
  readonly port?: number | undefined;
}

export interface SpanOptions {
  /** Default: `internal`. */
  kind?: SpanKind | undefined;
  attributes?: AttributeInput | undefined;
  peer?: Address | undefined;
  local?: Address | undefined;
  /** Default: the current span. `null` starts a new trace. */
  parent?: Span | PartialContext | null | undefined;
  /** Lets `spans.find(key)` reach the span while it is open. Never exported. */
  key?: unknown;
  /** Everything below shares this span's ID, and becomes its events. */
  terminal?: boolean | undefined;
}

/** One timed piece of work. No method throws, and changes after the end are ignored. */
export interface Span {
  readonly context: SpanContext;
  /** Whether it is the first span of its trace in this service. */
  readonly isRoot: boolean;
  /** False once it has ended, or if no reporter will hear of it. */
  readonly isRecording: boolean;
  setName(name: string): this;
  setAttribute(key: string, value: AttributeValue | null | undefined): this;
  setAttributes(attributes: AttributeInput): this;
  setPeer(peer: Address): this;
  setLocal(local: Address): this;
  /** With a duration in milliseconds, the event is something that has just taken that long. */
  addEvent(name: string, duration?: number): this;
  addEvent(name: string, attributes: AttributeInput | undefined, duration?: number): this;
  /** Marks the span as failed. */
  recordError(error: unknown): this;
  /** Begins a child that ends at this span's next step, or with this span. */
  step(name: string, options?: Omit<SpanOptions, 'parent'>): Span;
  /** Runs the task, and records how long it took as an event. */
  time<R extends Lazy>(name: string, task: () => R): Started<R>;
  time<R>(name: string, task: () => R): R;
  /** Runs the task with this span current, and does not end it. */
  run<R>(task: () => R): R;
  /**
   * Grafts another service's tree, from `formatJson`, under this span. Takes the text or the parsed value.
   * Returns false, and tells `onError` why, if it is refused. A span that is not recording only returns false.
   */
  attach(json: unknown): boolean;
  end(): void;
  [Symbol.dispose](): void;
}

export interface SpanError {
  readonly type: string;
  readonly message: string;
}

/** The library that made a span: OpenTelemetry's instrumentation scope. */
export interface Instrumentation {
  readonly name: string;
  readonly version?: string | undefined;
  readonly schemaUrl?: string | undefined;
}

/** What a reporter gets: plain data, shared between reporters. Times are in milliseconds. */
export interface FinishedSpan {
  readonly service: string;
  readonly name: string;
  readonly kind: SpanKind;
  readonly context: SpanContext;
  readonly isRoot: boolean;
  /** Since the epoch. */
  readonly startTime: number;
  /** From the monotonic clock. */
  readonly duration: number;
  readonly attributes: Readonly<Attributes>;
  readonly events: readonly SpanEvent[];
  readonly error: SpanError | undefined;
  readonly droppedAttributes: number;
  readonly droppedEvents: number;
  /** These four are set only through `@opentelemetry/api`. `ok` is its explicit status of that name. */
  readonly ok?: boolean | undefined;
  readonly links?: readonly SpanLink[] | undefined;
  readonly droppedLinks?: number | undefined;
  readonly instrumentation?: Instrumentation | undefined;
  /** The trees given to `attach`. */
  readonly attached: readonly SpanData[] | undefined;
}

/** A span's data while it is being written. */
export type SpanRecord = {
  -readonly [Key in keyof FinishedSpan as Exclude<Key, 'attributes' | 'events'>]: FinishedSpan[Key];
} & { attributes: Attributes; events: SpanEvent[] };

export interface Reporter {
  /** Called as each span ends. It must not block. */
  report(span: FinishedSpan): void;
  flush?(): void | Promise<void>;
  close?(): void | Promise<void>;
  /** Called as each span begins, with the object that `report` gets later. */
  start?(span: FinishedSpan): void;
  /** Called when it is put to use, with the handler for failures that happen in the background. */
  connect?(onError: ErrorHandler): void;
}

/** Running totals of what was lost to a limit or to bad input. */
export interface Drops {
  attributes: number;
  events: number;
  /** Names and values that were cut short. */
  truncated: number;
  /** Keys taken from open spans to make room. */
  keys: number;
  /** Inbound span headers that were malformed. */
  contexts: number;
}

/** The attribute of a span that took longer than its `warn` threshold. */
export const SLOW = 'throughline.slow';
