import { setImmediate as nextTurn } from 'node:timers/promises';
import type { ErrorHandler } from '../../support/guard.js';
import { aCount, aFunction, anObject, checkOptions } from '../../support/options.js';
import { type LastChance, unwatchExit, watchExit } from '../background/exit.js';
import { inBackground } from '../background/in-background.js';
import { Losses } from '../background/losses.js';
import type { FinishedSpan, Reporter } from '../model/types.js';
import { Line } from './line.js';
import { LinesFile } from './lines-file.js';
import { encodeSpan } from './otlp-json.js';
import { type ResourceOption, Resources } from './resource.js';
import { shrink } from './shrink.js';

export interface FileReporterOptions {
  /** Characters of JSON waiting to be written, beyond which new spans are dropped. Default: 16 million. */
  maxBuffer?: number | undefined;
  /** Resource attributes besides `service.name`, or a `Resource` of the OpenTelemetry SDK. */
  resource?: ResourceOption | undefined;
  /** Default: that of the spans. */
  onError?: ErrorHandler | undefined;
}

/** The Collector reads lines of up to 1 MiB. This leaves room for the resource. */
const MAX_SPAN_BYTES = 1_000_000;

/**
 * Appends spans to a file as OTLP JSON Lines, for `throughline show` or an OpenTelemetry Collector.
 *
 * @example
 * createSpans({ service: 'checkout', reporters: [fileReporter('checkout.jsonl')] });
 */
export function fileReporter(file: string | URL, options: FileReporterOptions = {}): Reporter {
  const output = new LinesFile(file);
  checkOptions('fileReporter', options, { maxBuffer: aCount, resource: anObject, onError: aFunction });
  const { maxBuffer = 16_000_000 } = options;
  const losses = new Losses(options.onError);
  const resources = new Resources(options.resource, losses.report);
  const queue: Line[] = [];
  let buffered = 0;
  let draining = false;
  let batchWritten: Promise<void> = Promise.resolve();

  const textOf = (line: Line): string => line.encode(resources.of(line.service));
  const lose = ({ count }: Line, error: unknown): void =>
    losses.add(count, `span(s) could not be written to ${output.path}`, error);

  const lastChance: LastChance = {
    onExit() {
      for (const line of queue.splice(0)) {
        try {
          output.appendNow(textOf(line));
        } catch (error) {
          lose(line, error);
        }
      }
      losses.tell();
    },
  };

  async function writeBatch(): Promise<void> {
    await Promise.all([nextTurn(), resources.detecting()]);
    for (const line of [...queue]) {
      try {
        // It stays in the queue while the file is being opened, where an exit would still find it.
        await output.append(() => textOf(queue.shift() ?? line));
      } catch (error) {
        if (queue[0] === line) queue.shift();
        lose(line, error);
      }
      buffered -= line.characters;
    }
    draining = queue.length > 0;
    if (draining) batchWritten = writeBatch();
    else unwatchExit(lastChance);
  }

  function encodeToFit(span: FinishedSpan): string {
    const encoded = encodeSpan(span);
    if (Buffer.byteLength(encoded) <= MAX_SPAN_BYTES) return encoded;
    losses.add(1, `span(s) lost their largest attributes, events or links to fit a line of ${output.path}`);
    return encodeSpan(shrink(span, MAX_SPAN_BYTES));
  }

  return {
    connect: losses.connect,
    report(span) {
      const encoded = buffered < maxBuffer ? encodeToFit(span) : undefined;
      if (encoded === undefined || buffered + encoded.length > maxBuffer) {
        return losses.add(1, `span(s) were dropped because the buffer for ${output.path} is full`);
      }
      if (!queue.findLast(({ service }) => service === span.service)?.add(encoded, span.instrumentation)) {
        const line = new Line(span.service);
        line.add(encoded, span.instrumentation);
        queue.push(line);
      }
      buffered += encoded.length;
      if (draining) return;
      draining = true;
      watchExit(lastChance);
      batchWritten = inBackground(writeBatch);
    },
    async flush() {
      // What was reported before this call is in the batch under way or in the next.
      await batchWritten;
      await batchWritten;
      losses.tell();
    },
  };
}
