import { random64 } from '../../generators/ids.js';
import type { PartialContext, SpanContext } from '../formats/context.js';
import type { SpanEvent } from './parts.js';

/** What the switches say of a span: `skip` leaves out this one, `mute` also everything below it. */
export type Verdict = 'record' | 'skip' | 'mute';

/** A terminal span, as the spans below it see it. */
export interface Terminal {
  readonly isRecording: boolean;
  pushEvent(event: SpanEvent): void;
}

/**
 * Where a span sits in its trace, and whether it is recorded. These are all the rules:
 *
 * - A span is recorded if its trace is sampled, a reporter listens, and the switches do not object.
 * - A skipped span leaves no gap. What is below it, here and in other services, attaches to what is above it, and
 *   below a skipped root the next span is the root.
 * - A muted span is skipped, and its trace goes on from there as not sampled.
 * - Below a terminal span, every span shares its ID and becomes its events, since backends expect one span per ID.
 * - A verdict may be put off, but is reached before anything else depends on it.
 */
export class Placement {
  readonly isRoot: boolean;
  #context: SpanContext;
  #isRecorded: boolean;
  /** The parent ID for children: this span's own, or an ancestor's if this one is skipped. */
  #anchor: string | undefined;
  #passesRoot = false;
  /** The terminal span above this one. */
  readonly #above: Terminal | undefined;
  /** The terminal span for children: the one above, or this one. */
  #terminal: Terminal | undefined;
  #pending: (() => void) | undefined = undefined;

  private constructor(context: SpanContext, isRoot: boolean, isHeard: boolean, above: Terminal | undefined) {
    this.isRoot = isRoot;
    this.#context = context;
    this.#isRecorded = isHeard && context.sampled === true && (above?.isRecording ?? true);
    this.#anchor = context.spanId;
    this.#above = above;
    this.#terminal = above;
  }

  /** The place of a span without a parent in this service. `trace` has an ID and a sampling decision. */
  static first(trace: PartialContext, remoteParentId: string | undefined, isHeard: boolean): Placement {
    return new Placement(childOf(trace, remoteParentId), true, isHeard, undefined);
  }

  get context(): SpanContext {
    return this.#context;
  }

  get isRecorded(): boolean {
    return this.#isRecorded;
  }

  /** The span that takes this one as events, if reporters are not to hear of it by itself. */
  get foldsInto(): Terminal | undefined {
    return this.#above;
  }

  child(isHeard: boolean): Placement {
    this.decide();
    if (this.#terminal === undefined) {
      return new Placement(childOf(this.#context, this.#anchor), this.#passesRoot, isHeard, undefined);
    }
    return new Placement(this.#context, false, isHeard, this.#terminal);
  }

  makeTerminal(span: Terminal): void {
    this.#terminal ??= span;
  }

  /** Puts the verdict off until `decide`, which then calls `judge`. */
  putOff(judge: () => void): void {
    this.#pending = judge;
  }

  decide(): void {
    const judge = this.#pending;
    this.#pending = undefined;
    judge?.();
  }

  apply(verdict: Verdict): void {
    if (verdict === 'record') return;
    this.#isRecorded = false;
    if (this.#above !== undefined) return;
    const { parentId } = this.#context;
    this.#anchor = parentId;
    this.#passesRoot = this.isRoot;
    if (parentId !== undefined) this.#context = { ...this.#context, spanId: parentId, parentId: undefined };
    if (verdict === 'mute') this.#context = { ...this.#context, sampled: false, debug: undefined };
  }
}

function childOf(parent: PartialContext, parentId: string | undefined): SpanContext {
  const { traceId, sampled, debug, random, traceState, xrayFields } = parent;
  return { traceId: traceId as string, spanId: random64(), parentId, sampled, debug, random, traceState, xrayFields };
}
