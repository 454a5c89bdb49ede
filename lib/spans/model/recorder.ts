import type { Slot } from '../../lifecycle/context.js';
import { recordOf, type Values } from '../../lifecycle/lifecycle.js';
import { type ErrorHandler, guard } from '../../support/guard.js';
import { show } from '../../support/options.js';
import type { FieldValues } from '../../values/field-values.js';
import { Losses } from '../background/losses.js';
import { sanitize } from '../formats/propagation.js';
import { epochOffset, monotonicNow } from './clock.js';
import { idleSpan } from './idle-span.js';
import { KeyedSpans } from './keys.js';
import type { Limiter } from './limits.js';
import { LiveSpan, type Scope, type SpanHost } from './live-span.js';
import { SPAN_KINDS, type SpanKind } from './parts.js';
import { Placement, type Terminal, type Verdict } from './placement.js';
import type { TraceStarter } from './trace-starter.js';
import { type FinishedSpan, type Reporter, SLOW, type SpanOptions, type SpanRecord } from './types.js';

/** The side of `@opentelemetry/api`, while that is served by these spans. */
export interface Guest {
  isSuppressed(): boolean;
  /** Called in the context around the request, before its span is current. */
  serverSpanBegins(span: LiveSpan): void;
  /** `undefined` unless baggage was set or deleted through the API. */
  baggageHeader(traces: Values | undefined): string | undefined;
}

/** What the recorder asks of the switches. */
export interface Judge {
  /** False in the common case, in which `judge` needs no name. */
  readonly dependOnNames: boolean;
  judge(names: readonly string[], isRoot: boolean): Verdict;
  isSlow(span: FinishedSpan): boolean;
}

/** Makes spans, puts them to the switches, and hands finished ones to the reporters. */
export class Recorder implements SpanHost {
  readonly slot: Slot<Scope> = {};
  /** The scope outside any lifecycle or span. */
  readonly topScope: Scope;
  readonly keyed: KeyedSpans<LiveSpan>;
  readonly losses: Losses;
  guest: Guest | undefined = undefined;

  constructor(
    readonly service: string,
    reporters: readonly Reporter[],
    readonly starter: TraceStarter,
    readonly switches: Judge,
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
    const { parent, kind, attributes, peer, local, terminal, key } = options ?? {};
    const span = this.#createUnder(parent, name, SPAN_KINDS.find((known) => known === kind) ?? 'internal', scope);
    if (this.guest?.isSuppressed()) span.obey('skip');
    else this.admit(span, [name]);
    span.setAttributes(attributes).setPeer(peer).setLocal(local);
    if (terminal) span.place.makeTerminal(span);
    if (key !== undefined) span.beforeEnd(this.keyed.add(key, span));
    return span;
  }

  /** A span that `admit` has yet to see. */
  create(name: string, kind: SpanKind, parent: LiveSpan | undefined, scope: Scope): LiveSpan {
    const isHeard = scope.reporters.length > 0;
    const place =
      parent?.place.child(isHeard) ??
      Placement.first(this.starter.complete(scope.remote, name), scope.remote?.spanId, isHeard);
    const { context, isRoot, isRecorded } = place;
    const { traces } = scope;
    const now = monotonicNow();
    const offset = parent === undefined ? epochOffset(now) : parent.epochOffset;
    const record: SpanRecord | undefined = isRecorded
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
    return new LiveSpan(this, { place, parent, scope, record, epochOffset: offset });
  }

  /** Also true for a span that no reporter hears of, if the switches may change what it passes on. */
  needsVerdict(span: LiveSpan): boolean {
    return span.isRecording || (this.switches.dependOnNames && span.context.sampled === true);
  }

  /** Applies the switches to a span that goes by `names`, and tells the reporters that it has begun. */
  admit(span: LiveSpan, names: readonly string[]): LiveSpan {
    if (!this.needsVerdict(span)) return span;
    span.obey(this.switches.judge(names, span.isRoot));
    const { record } = span;
    if (record !== undefined && span.place.foldsInto === undefined) this.#tell(span.reporters, 'start', record);
    return span;
  }

  finish(span: LiveSpan, record: SpanRecord): void {
    if (span.isRoot && span.traces?.fields !== undefined) addFields(span.traces.fields, record);
    if (this.switches.isSlow(record)) record.attributes[SLOW] = true;
    const terminal = span.place.foldsInto;
    if (terminal === undefined) this.#tell(span.reporters, 'report', record);
    else fold(record, terminal);
  }

  #createUnder(parent: SpanOptions['parent'], name: string, kind: SpanKind, scope: Scope): LiveSpan {
    if (parent === undefined || parent === idleSpan) return this.create(name, kind, scope.span?.deepest(), scope);
    if (parent instanceof LiveSpan) return this.create(name, kind, parent, scope);
    // A span from the `createSpans` of another copy of the package is continued like a caller's.
    const remote = sanitize(Object(parent).context ?? parent);
    if (remote === undefined && parent !== null) {
      this.report(new TypeError(`The parent of ${show(name)} is no span or context, so a new trace was started.`));
    }
    const { reporters, traces } = scope;
    return this.create(name, kind, undefined, { span: undefined, remote, reporters, traces });
  }

  #tell(reporters: readonly Reporter[], event: 'start' | 'report', record: SpanRecord): void {
    for (const reporter of reporters) guard(this.report, () => reporter[event]?.(record));
  }
}

function fold({ name, startTime, duration, attributes, events }: SpanRecord, terminal: Terminal): void {
  for (const event of [{ name, time: startTime, duration, attributes }, ...events]) terminal.pushEvent(event);
}

/** At the end, because a field is often set long after the start. The span's own attribute of that name wins. */
function addFields({ definitions, values }: FieldValues, { attributes }: SpanRecord): void {
  for (const [index, { name }] of definitions.entries()) {
    const value = values[index];
    if (value !== undefined && !Object.hasOwn(attributes, name)) attributes[name] = value;
  }
}
