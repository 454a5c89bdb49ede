import { AsyncResource } from 'node:async_hooks';
import { type Resource, resourceFromAttributes } from '@opentelemetry/resources';
import { BatchSpanProcessor, type SpanExporter } from '@opentelemetry/sdk-trace';
import { runOutside } from '../../lifecycle/context.js';
import type { ErrorHandler } from '../../support/guard.js';
import { aCount, aFunction, anObject, check, checkOptions, withMethods } from '../../support/options.js';
import type { Reporter } from '../model/types.js';
import { settlesWithin } from '../reporters/deadline.js';
import { Losses } from '../reporters/losses.js';
import { toReadableSpan } from './readable-span.js';
import { WatchedExporter } from './watched-exporter.js';

/** The first four are the SDK's own, under its names. */
export interface ExportOptions {
  /** Spans waiting or under way, beyond which new ones are dropped. Default: 2048. */
  maxQueueSize?: number | undefined;
  /** Default: 512. */
  maxExportBatchSize?: number | undefined;
  /** How long a span waits for its batch to fill. Default: 5000. */
  scheduledDelayMillis?: number | undefined;
  /** When an unanswered batch counts as lost. Default: 30,000. */
  exportTimeoutMillis?: number | undefined;
  /** Resource attributes besides `service.name`. */
  resource?: Readonly<Record<string, string | number | boolean>> | undefined;
  /** Default: that of the spans. */
  onError?: ErrorHandler | undefined;
}

/** `spans.close()` waits for a flush and then a close, and both must fit its own 10 seconds. */
const WAIT_MS = 4000;

const RULES = {
  maxQueueSize: aCount,
  maxExportBatchSize: aCount,
  scheduledDelayMillis: aCount,
  exportTimeoutMillis: aCount,
  resource: anObject,
  onError: aFunction,
};

/**
 * A reporter over any OpenTelemetry `SpanExporter`, batched by the SDK.
 *
 * @example
 * createSpans({ service: 'checkout', reporters: [exportTo(new OTLPTraceExporter())] });
 */
export function exportTo(exporter: SpanExporter, options: ExportOptions = {}): Reporter {
  check('exportTo: the exporter', exporter, withMethods('an OpenTelemetry SpanExporter', 'export', 'shutdown'));
  checkOptions('exportTo', options, RULES);
  const { maxQueueSize = 2048, exportTimeoutMillis = 30_000, scheduledDelayMillis } = options;

  let held = 0;
  let closing: Promise<void> | undefined;
  const losses = new Losses(options.onError);
  const watched = new WatchedExporter(exporter, exportTimeoutMillis, losses, (count) => {
    held -= count;
  });
  const processor = new BatchSpanProcessor({
    exporter: watched,
    maxQueueSize,
    maxExportBatchSize: Math.min(options.maxExportBatchSize ?? 512, maxQueueSize),
    scheduledDelayMillis,
    // Ours, which counts the loss, comes first.
    exportTimeoutMillis: exportTimeoutMillis + 1000,
  });

  // The SDK's timers and requests must not take on the context of the request whose span set them off.
  const outside = runOutside(() => new AsyncResource('throughline'));
  const resources = new Map<string, Resource>();
  function resourceOf(service: string): Resource {
    const known = resources.get(service);
    if (known !== undefined) return known;
    const resource = resourceFromAttributes({ ...options.resource, 'service.name': service });
    resources.set(service, resource);
    return resource;
  }

  const waitFor = (work: () => Promise<unknown>): Promise<boolean> =>
    settlesWithin(WAIT_MS, outside.runInAsyncScope(work).catch(losses.report));

  async function close(): Promise<void> {
    if (!(await waitFor(() => processor.shutdown()))) watched.abandon();
    losses.tell();
  }

  return {
    connect: losses.connect,
    report(span) {
      if (closing !== undefined) return losses.add(1, 'span(s) ended after close() and were not exported');
      if (held >= maxQueueSize) return losses.add(1, 'span(s) were dropped because the export queue is full');
      held++;
      outside.runInAsyncScope(processor.onEnd, processor, toReadableSpan(span, resourceOf(span.service)));
    },
    async flush() {
      await waitFor(() => processor.forceFlush().then(() => watched.idle()));
      losses.tell();
    },
    close() {
      closing ??= close();
      return closing;
    },
  };
}
