import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { node, ROOT, scratchFolder } from './process.js';
import { TRACE } from './spans.js';

const EPOCH_NANOS = 1_800_000_000_000_000_000n;

export const spanId = (number) => number.toString(16).padStart(16, '0');
export const nanos = (milliseconds) => `${EPOCH_NANOS + BigInt(milliseconds * 1e6)}`;
export const keyValues = (record) =>
  Object.entries(record).map(([key, stringValue]) => ({ key, value: { stringValue } }));

/** An OTLP span that runs from `start` to `end`, in milliseconds. */
export function otlpSpan(id, parent, name, start, end, more = {}) {
  const ids = { traceId: TRACE, spanId: spanId(id), parentSpanId: parent ? spanId(parent) : '' };
  return { ...ids, name, startTimeUnixNano: nanos(start), endTimeUnixNano: nanos(end), ...more };
}

export function otlpDocument(service, spans) {
  return {
    resourceSpans: [{ resource: { attributes: keyValues({ 'service.name': service }) }, scopeSpans: [{ spans }] }],
  };
}

export const otlpLine = (service, ...spans) => `${JSON.stringify(otlpDocument(service, spans))}\n`;

export const COMMAND = join(ROOT, 'dist/bin/throughline.js');

/** Runs the command in a new folder that holds `files`, in UTC unless `env` has another zone. */
export async function throughline(args, files = {}, input = '', env = {}) {
  const cwd = scratchFolder();
  for (const [name, content] of Object.entries(files)) writeFileSync(join(cwd, name), content);
  return { ...(await node([COMMAND, ...args], { cwd, input, env: { ...process.env, TZ: 'UTC', ...env } })), cwd };
}
