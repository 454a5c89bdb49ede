import { random64 } from '../../generators/ids.js';
import type { Slot } from '../../lifecycle/context.js';
import { recordOf } from '../../lifecycle/lifecycle.js';
import { type ErrorHandler, guard } from '../../support/guard.js';
import { show } from '../../support/options.js';
import type { PartialContext, SpanContext } from '../formats/context.js';
import { sanitize } from '../formats/propagation.js';
import { Losses } from '../reporters/losses.js';
import type { Switches } from '../switches/switches.js';
import { epochOffset, monotonicNow } from './clock.js';
import { idleSpan } from './idle-span.js';
import { KeyedSpans } from './keys.js';
import type { Limiter } from './limits.js';
import { LiveSpan, type Scope } from './live-span.js';
import type { TraceStarter } from './trace-starter.js';
import { type Reporter, SLOW, SPAN_KINDS, type SpanKind, type SpanOptions, type SpanRecord } from './types.js';

/** Makes spans, decides which are recorded, and hands finished ones to the reporters. */
export class Recorder {
  readonly slot: Slot<Scope> = {};
  /** The scope outside any lifecycle or span. */
  readonly topScope: Scope;
  readonly keyed: KeyedSpans<LiveSpan>;
  readonly losses: Losses;

  constructor(
    readonly service: string,
    reporters: readonly Reporter[],
    readonly starter: TraceStarter,
    readonly switches: Switches,
    readonly limiter: Limiter,
    readonly report: ErrorHandler,
  ) {
    this.topScope = { span: undefined, remote: undefined, reporters, traces: undefined };
    this.losses = new Losses(report);
    this.keyed = new KeyedSpans(limiter.limits.keyedSpans, () => {
      limiter.drops.keys++;
      this.losses.add(1, 'open span(s) lost their key to limits.keyedSpans. Is a span never ended?');
    });
  }

  /** Opens a span that the user asked for. */
  open(givenName: string, options: SpanOptions | undefined, scope: Scope): LiveSpan {
    const name = this.limiter.text(givenName);
    if (!options) return this.admit(this.create(name, 'internal', scope.span?.deepest(), scope), [name]);

    const kind = options.kind !== undefined && SPAN_KINDS.includes(options.kind) ? options.kind : 'internal';
    const span = this.admit(this.#createUnder(options.parent, name, kind, scope), [name]);
    span.setAttributes(options.attributes).setPeer(options.peer).setLocal(options.local);
    if (options.terminal) span.pinned ??= span;
    if (options.key !== undefined) span.beforeEnd(this.keyed.add(options.key, span));
    return span;
  }

  /** A span that `admit` has yet to see. */
  create(name: string, kind: SpanKind, parent: LiveSpan | undefined, scope: Scope): LiveSpan {
    parent?.decide();
    const { reporters, traces } = scope;
    const pinned = parent?.pinned;
    const isRoot = parent === undefined || (parent.passesRoot && pinned === undefined);
    let context: SpanContext;
    if (pinned !== undefined) context = pinned.context;
    else if (parent !== undefined) context = childOf(parent.context, parent.anchor);
    else context = childOf(this.starter.complete(scope.remote, name), scope.remote?.spanId);

    const recording = context.sampled === true && reporters.length > 0 && (pinned?.isRecording ?? true);
    const now = recording || parent === undefined ? monotonicNow() : 0;
    const offset = parent === undefined ? epochOffset(now) : parent.epochOffset;
    const record: SpanRecord | undefined = recording
      ? {
          service: this.service,
          name,
          kind,
          context,
          isRoot,
          startTime: offset + now,
          duration: 0,
          attributes: isRoot && traces !== undefined ? recordOf(traces) : {},
          events: [],
          error: undefined,
          droppedAttributes: 0,
          droppedEvents: 0,
          attached: undefined,
        }
      : undefined;

    const span = new LiveSpan(this, record, offset, context, isRoot, parent, reporters, traces);
    span.pinned = pinned;
    span.muted = parent?.muted ?? false;
    if (pinned !== undefined) span.anchor = pinned.anchor;
    return span;
  }

  /** Applies the switches to a span that goes by `names`, and tells the reporters that it has begun. */
  admit(span: LiveSpan, names: readonly string[]): LiveSpan {
    const { record } = span;
    if (record === undefined) return span;
    const verdict = span.muted ? 'mute' : this.switches.judge(names, span.isRoot);
    if (verdict !== 'record') {
      span.muted = verdict === 'mute';
      skip(span);
    } else if (span.pinned === undefined || span.pinned === span) {
      for (const reporter of span.reporters) if (reporter.start !== undefined) this.#tell(reporter, 'start', record);
    }
    return span;
  }

  finish(span: LiveSpan, record: SpanRecord): void {
    if (this.switches.isSlow(record)) record.attributes[SLOW] = true;
    const { pinned } = span;
    if (pinned === undefined || pinned === span) {
      for (const reporter of span.reporters) this.#tell(reporter, 'report', record);
      return;
    }
    // Backends expect one span per ID.
    const { name, startTime, duration, attributes, events } = record;
    for (const event of [{ name, time: startTime, duration, attributes }, ...events]) pinned.pushEvent(event);
  }

  #createUnder(parent: SpanOptions['parent'], name: string, kind: SpanKind, scope: Scope): LiveSpan {
    if (parent === undefined || parent === idleSpan) return this.create(name, kind, scope.span?.deepest(), scope);
    if (parent instanceof LiveSpan) return this.create(name, kind, parent, scope);
    const remote = sanitize(parent);
    if (remote === undefined && parent !== null) {
      this.report(new TypeError(`The parent of ${show(name)} is no span or context, so a new trace was started.`));
    }
    return this.create(name, kind, undefined, {
      span: undefined,
      remote,
      reporters: scope.reporters,
      traces: scope.traces,
    });
  }

  #tell(reporter: Reporter, event: 'start' | 'report', record: SpanRecord): void {
    guard(this.report, () => (event === 'report' ? reporter.report(record) : reporter.start?.(record)));
  }
}

function childOf(parent: PartialContext, parentId: string | undefined): SpanContext {
  const { traceId, sampled, debug, random, traceState, xrayFields } = parent;
  return { traceId: traceId as string, spanId: random64(), parentId, sampled, debug, random, traceState, xrayFields };
}

/** Takes a span out of the trace: what is below it, here and in other services, attaches to what is above. */
function skip(span: LiveSpan): void {
  const { context } = span;
  span.record = undefined;
  if (span.pinned !== undefined) return;
  span.anchor = context.parentId;
  span.passesRoot = span.isRoot;
  if (context.parentId !== undefined) span.context = { ...context, spanId: context.parentId, parentId: undefined };
}
