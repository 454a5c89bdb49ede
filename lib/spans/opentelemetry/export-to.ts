import type { ErrorHandler } from '../../support/guard.js';
import { aCount, aFunction, anObject, check, checkOptions, withMethods } from '../../support/options.js';
import { MAX_TIMER_MS, settlesWithin } from '../background/deadline.js';
import type { LastChance } from '../background/exit.js';
import { Losses } from '../background/losses.js';
import type { FinishedSpan, Reporter } from '../model/types.js';
import { type ResourceOption, Resources } from '../reporters/resource.js';
import { Batches } from './batches.js';
import { toReadableSpans } from './readable-span.js';
import type { SpanExporter } from './sdk-shapes.js';
import { WatchedExporter } from './watched-exporter.js';

/** The first four have the names and defaults of the SDK's batch processor. */
export interface ExportOptions {
  /** Spans waiting or under way, beyond which new ones are dropped. Default: 2048. */
  maxQueueSize?: number | undefined;
  /** Default: 512. */
  maxExportBatchSize?: number | undefined;
  /** How long a span waits for its batch to fill. Default: 5000. */
  scheduledDelayMillis?: number | undefined;
  /** When an unanswered batch counts as lost. Default: 30,000. */
  exportTimeoutMillis?: number | undefined;
  /** Resource attributes besides `service.name`, or a `Resource` of the OpenTelemetry SDK. */
  resource?: ResourceOption | undefined;
  /** Default: that of the spans. */
  onError?: ErrorHandler | undefined;
}

/** `spans.close()` waits for a flush and then a close, and both must fit its own 10 seconds. */
const WAIT_MS = 4000;
/** Each flush makes Node emit `beforeExit` again, so a listener that ends a span would never let the process end. */
const MAX_EXIT_FLUSHES = 3;

const RULES = {
  maxQueueSize: aCount,
  maxExportBatchSize: aCount,
  scheduledDelayMillis: aCount,
  exportTimeoutMillis: aCount,
  resource: anObject,
  onError: aFunction,
};

/**
 * A reporter over any OpenTelemetry `SpanExporter`. It sends in batches, and what is left when the process runs out
 * of work.
 *
 * @example
 * createSpans({ service: 'checkout', reporters: [exportTo(new OTLPTraceExporter())] });
 */
export function exportTo(exporter: SpanExporter, options: ExportOptions = {}): Reporter {
  check('exportTo: the exporter', exporter, withMethods('an OpenTelemetry SpanExporter', 'export', 'shutdown'));
  checkOptions('exportTo', options, RULES);
  const { maxQueueSize = 2048, maxExportBatchSize = 512 } = options;
  const { scheduledDelayMillis = 5000, exportTimeoutMillis = 30_000 } = options;

  let closing: Promise<void> | undefined;
  let exitFlushes = 0;
  const losses = new Losses(options.onError);
  const resources = new Resources(options.resource, losses.report);
  const watched = new WatchedExporter(exporter, Math.min(exportTimeoutMillis, MAX_TIMER_MS), losses);

  async function send(batch: FinishedSpan[]): Promise<void> {
    try {
      const detecting = resources.detecting();
      if (detecting !== undefined) await detecting;
      await watched.send(toReadableSpans(batch, resources));
    } catch (error) {
      losses.add(batch.length, 'span(s) were lost in export', error);
    }
  }

  async function finish(work: Promise<void>, end: string): Promise<void> {
    if (!(await settlesWithin(WAIT_MS, work.catch(losses.report)))) {
      const abandoned = batches.flush();
      watched.abandon(new Error(`no answer before ${end}`));
      await abandoned;
    }
    losses.tell();
  }

  const lastChance: LastChance = {
    onIdle() {
      if (exitFlushes++ < MAX_EXIT_FLUSHES) void finish(batches.flush(), 'the process ended');
    },
    onExit() {
      losses.add(batches.held, 'span(s) were not exported before the process ended. Await spans.close() first');
      losses.tell();
    },
  };
  const batches = new Batches({
    size: Math.min(maxExportBatchSize, maxQueueSize),
    delayMs: Math.min(scheduledDelayMillis, MAX_TIMER_MS),
    send,
    lastChance,
  });

  return {
    connect: losses.connect,
    report(span) {
      if (closing !== undefined) return losses.add(1, 'span(s) ended after close() and were not exported');
      if (batches.held >= maxQueueSize) return losses.add(1, 'span(s) were dropped because the export queue is full');
      batches.add(span);
    },
    async flush() {
      await settlesWithin(WAIT_MS, batches.flush());
      losses.tell();
    },
    close() {
      closing ??= finish(
        batches.flush().then(() => watched.shutdown()),
        'close()',
      );
      return closing;
    },
  };
}
