import { closeSync, openSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { resolve } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { runOutside } from '../../lifecycle/context.js';
import { type ErrorHandler, messageOf } from '../../support/guard.js';
import { aCount, aFunction, aName, check, checkOptions } from '../../support/options.js';
import type { Reporter } from '../model/types.js';
import { Losses } from './losses.js';
import { encodeLine, encodeSpan } from './otlp-json.js';

export interface FileReporterOptions {
  /** Characters of JSON waiting to be written, beyond which new spans are dropped. Default: 16 million. */
  maxBuffer?: number | undefined;
  /** Default: that of the spans. */
  onError?: ErrorHandler | undefined;
}

/** Readers of JSON Lines, the Collector among them, limit the length of a line. */
const LINE_SIZE = 256 * 1024;

interface Line {
  readonly service: string;
  readonly spans: string[];
  size: number;
}

/**
 * Appends spans to a file as OTLP JSON Lines, for `throughline show` or an OpenTelemetry Collector.
 *
 * @example
 * createSpans({ service: 'checkout', reporters: [fileReporter('checkout.jsonl')] });
 */
export function fileReporter(file: string | URL, options: FileReporterOptions = {}): Reporter {
  const path = writablePath(file);
  checkOptions('fileReporter', options, { maxBuffer: aCount, onError: aFunction });
  const { maxBuffer = 16_000_000 } = options;
  const losses = new Losses(options.onError);
  const queue: Line[] = [];
  let buffered = 0;
  let draining = false;
  let batchWritten: Promise<void> = Promise.resolve();
  /** An earlier process, or a write to a full disk, may have left half a line. */
  let mayEndMidLine = true;

  async function writeBatch(): Promise<void> {
    await nextTurn();
    for (const { service, spans, size } of queue.splice(0)) {
      try {
        const start = mayEndMidLine && (await endsMidLine(path)) ? '\n' : '';
        await append(path, Buffer.from(start + encodeLine(service, spans)));
        mayEndMidLine = false;
      } catch (error) {
        mayEndMidLine = true;
        losses.add(spans.length, `span(s) could not be written to ${path}`, error);
      }
      buffered -= size;
    }
    draining = queue.length > 0;
    if (draining) batchWritten = writeBatch();
  }

  return {
    connect: losses.connect,
    report(span) {
      const encoded = buffered < maxBuffer ? encodeSpan(span) : undefined;
      if (encoded === undefined || buffered + encoded.length > maxBuffer) {
        return losses.add(1, `span(s) were dropped because the buffer for ${path} is full`);
      }
      let line = queue.findLast(({ service }) => service === span.service);
      if (line === undefined || line.size >= LINE_SIZE) {
        line = { service: span.service, spans: [], size: 0 };
        queue.push(line);
      }
      line.spans.push(encoded);
      line.size += encoded.length;
      buffered += encoded.length;
      if (!draining) batchWritten = runOutside(writeBatch);
      draining = true;
    },
    async flush() {
      // What was reported before this call is in the batch under way or in the next.
      await batchWritten;
      await batchWritten;
      losses.tell();
    },
  };
}

function writablePath(file: string | URL): string {
  if (!(file instanceof URL)) check('fileReporter: the path', file, aName);
  const path = file instanceof URL ? fileURLToPath(file) : resolve(file);
  try {
    closeSync(openSync(path, 'a'));
    return path;
  } catch (cause) {
    throw new Error(`fileReporter: cannot append to ${path}: ${messageOf(cause)}`, { cause });
  }
}

/** Opened anew each time, so that rotation works. A line is one write, so processes can share the file. */
async function append(path: string, bytes: Buffer): Promise<void> {
  const handle = await open(path, 'a');
  try {
    for (let written = 0; written < bytes.length; ) written += (await handle.write(bytes, written)).bytesWritten;
  } finally {
    await handle.close();
  }
}

async function endsMidLine(path: string): Promise<boolean> {
  const handle = await open(path, 'r').catch(() => undefined);
  try {
    const stats = await handle?.stat();
    if (handle === undefined || !stats?.isFile() || stats.size === 0) return false;
    const { buffer } = await handle.read(Buffer.alloc(1), 0, 1, stats.size - 1);
    return buffer.toString() !== '\n';
  } finally {
    await handle?.close();
  }
}
