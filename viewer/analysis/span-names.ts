import { parseSpan } from '../input/formats/recognize.js';
import type { FileSpan } from '../input/formats/span.js';
import { Scanner } from '../input/scanner.js';
import { isIdKey } from './id-keys.js';
import { isCounter } from './request-ids.js';

/** A named trace is called like its header. */
const HEADER = /^x-/i;

export interface SpanName {
  /** The value of a named trace. */
  readonly name: string;
  readonly traceId: string;
}

/** Which requests belong to which traces, by the JSON of one span or of a document of some. */
export function namesInSpans(json: string): SpanName[] {
  const names: SpanName[] = [];
  function take(span: FileSpan | undefined): void {
    if (span === undefined) return;
    for (const [key, value] of Object.entries(span.read().attributes)) {
      if (!isIdKey(key) && !HEADER.test(key)) continue;
      for (const name of [value].flat().map(String))
        if (!isCounter(key, name)) names.push({ name, traceId: span.traceId });
    }
  }
  const ignore = (): void => {};
  const scanner = new Scanner({
    span: (read, group) => take(parseSpan(read(), group)),
    record: (record) => take(parseSpan(record)),
    text: ignore,
    strays: ignore,
    cutOff: ignore,
    tooLarge: ignore,
  });
  scanner.push(Buffer.from(`${json}\n`));
  scanner.end();
  return names;
}
