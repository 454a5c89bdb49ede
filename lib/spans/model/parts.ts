import type { SpanContext } from '../formats/context.js';

/* What a live span, a finished span and a node of a tree are all made of. */

export type SpanKind = 'internal' | 'server' | 'client' | 'producer' | 'consumer';

/** In OpenTelemetry's order, which its numbering follows. */
export const SPAN_KINDS: readonly SpanKind[] = ['internal', 'server', 'client', 'producer', 'consumer'];

export type AttributeValue = string | number | boolean | readonly string[] | readonly number[] | readonly boolean[];
export type Attributes = Record<string, AttributeValue>;

export interface SpanEvent {
  readonly name: string;
  /** Milliseconds since the epoch; the start, if there is a duration. */
  readonly time: number;
  readonly duration?: number | undefined;
  readonly attributes?: Readonly<Attributes> | undefined;
}

/** Points to a span that is related but is not the parent, such as the sender of one message in a batch. */
export interface SpanLink {
  readonly context: SpanContext;
  readonly attributes?: Readonly<Attributes> | undefined;
}
