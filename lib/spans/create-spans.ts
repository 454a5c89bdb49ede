import { type IdGenerator, random128 } from '../generators/ids.js';
import { errorSink } from '../support/error-sink.js';
import type { ErrorHandler } from '../support/guard.js';
import { aCount, aFunction, aListOf, aName, anObject, checkOptions, withMethods } from '../support/options.js';
import { spansExtension } from './extension.js';
import type { WireFormat } from './formats/context.js';
import { Propagation } from './formats/propagation.js';
import { w3c } from './formats/w3c.js';
import { DEFAULT_LIMITS, Limiter, type Limits } from './model/limits.js';
import { Recorder } from './model/recorder.js';
import type { Sampler } from './model/sampling.js';
import { TraceStarter } from './model/trace-starter.js';
import type { Reporter } from './model/types.js';
import { serviceFromEnvironment } from './reporters/environment.js';
import { aReporter, Spans } from './spans.js';
import { SWITCH_RULES, Switches, type SwitchOptions } from './switches/switches.js';

export interface SpansOptions extends SwitchOptions {
  /** Default: the environment's `OTEL_SERVICE_NAME`, or else `service.name` in `OTEL_RESOURCE_ATTRIBUTES`. */
  service?: string | undefined;
  /** The first that reads a full context wins; all are written. Default: `[w3c]`. */
  formats?: readonly WireFormat[] | undefined;
  /** Default: sample everything. */
  sampler?: Sampler | undefined;
  /** Default: none, so context is passed on and nothing is recorded. */
  reporters?: readonly Reporter[] | undefined;
  /** Makes new trace IDs: `random128` (default), `random64` or `timed128`. */
  traceId?: IdGenerator | undefined;
  limits?: Partial<Limits> | undefined;
  /** The path of a properties file with switches. Default: the environment's `THROUGHLINE_CONFIG`. */
  config?: string | undefined;
  /** Default: that of the tracer which uses these spans. */
  onError?: ErrorHandler | undefined;
}

const RULES = {
  service: aName,
  formats: aListOf(withMethods('a format such as w3c', 'read', 'write')),
  sampler: aFunction,
  reporters: aListOf(aReporter),
  traceId: aFunction,
  limits: anObject,
  config: aName,
  onError: aFunction,
  ...SWITCH_RULES,
};

/**
 * Turns spans on. The tracer's middleware and clients then make server and client spans.
 *
 * @example
 * const spans = createSpans({ service: 'checkout', reporters: [fileReporter('spans.jsonl')] });
 * const tracer = Tracer.builder().trace('X-Trace-ID').use(spans).build();
 */
export function createSpans(options: SpansOptions): Spans {
  checkOptions('createSpans', options, RULES);
  const service = options.service ?? serviceFromEnvironment();
  const { formats = [w3c], sampler, traceId = random128, include, exclude, warn, onError } = options;

  let handler = errorSink(onError);
  const report: ErrorHandler = (error) => handler(error);
  const install = (ofTracer: ErrorHandler): void => {
    if (onError === undefined) handler = ofTracer;
  };

  const limiter = new Limiter(limitsOf(options.limits ?? {}));
  const switches = new Switches({ include, exclude, warn }, options.config ?? process.env.THROUGHLINE_CONFIG, report);
  const reporters = [...new Set(options.reporters)];
  for (const reporter of reporters) reporter.connect?.(report);
  const recorder = new Recorder(
    service,
    reporters,
    new TraceStarter(traceId, sampler, report),
    switches,
    limiter,
    report,
  );
  return new Spans(recorder, switches, spansExtension(recorder, new Propagation(formats, report), install));
}

function limitsOf(given: Partial<Limits>): Limits {
  const limits = { ...DEFAULT_LIMITS };
  const names = Object.keys(limits) as (keyof Limits)[];
  checkOptions('createSpans: limits', given, Object.fromEntries(names.map((name) => [name, aCount])));
  for (const name of names) limits[name] = given[name] ?? limits[name];
  return limits;
}
